//! The layout that `docs/architecture.md` describes, held against the sources.

use std::path::{Path, PathBuf};

use regex::Regex;

use crate::support::*;

/// Each file of a folder, or the one file, without its comments.
fn sources(path: &Path) -> Vec<(PathBuf, String)> {
    if let Ok(folder) = path.read_dir() {
        return folder.flat_map(|entry| sources(&entry.unwrap().path())).collect();
    }
    let source = std::fs::read_to_string(path.with_extension("rs")).unwrap();
    vec![(path.to_owned(), source.lines().filter(|line| !line.trim().starts_with("//")).collect::<Vec<_>>().join("\n"))]
}

fn captures(pattern: &str, text: &str) -> Vec<String> {
    Regex::new(pattern).unwrap().captures_iter(text).map(|found| found[1].to_owned()).collect()
}

/// The gateway's modules from the bottom up, each with its sources.
fn layers() -> Vec<(String, Vec<(PathBuf, String)>)> {
    let root = repository("crates/gateway/src");
    let names = captures(r"mod (\w+);", &sources(&root.join("lib"))[0].1);
    names.into_iter().map(|name| (name.clone(), sources(&root.join(name)))).collect()
}

/// The first segment of each path that starts at the crate's root.
fn roots(source: &str) -> Vec<String> {
    let (nested, mut roots) = (Regex::new(r"\{[^{}]*\}").unwrap(), captures(r"\bcrate::(\w+)", source));
    for mut group in captures(r"\bcrate::\{([^;]*)\};", source) {
        while group.contains('{') {
            group = nested.replace_all(&group, "").into_owned();
        }
        roots.extend(captures(r"(?:^|,)\s*(\w+)", &group));
    }
    roots
}

#[test]
fn the_gateways_modules_use_only_those_below_them() {
    assert_eq!(roots("use crate::{a::{B, c::{D}}, e}; crate::f::g()"), ["f", "a", "e"]);
    let layers = layers();
    for (level, (_, files)) in layers.iter().enumerate() {
        let (below, above) = layers.split_at(level + 1);
        // A method on the transaction is used without an import.
        let blocks = above.iter().flat_map(|(_, files)| files);
        let blocks: String = blocks.flat_map(|(_, source)| captures(r"(?s)\nimpl Tx \{(.*?)\n\}", source)).collect();
        let methods = captures(r"pub\(crate\) (?:async )?fn (\w+)", &blocks);
        for (file, source) in files {
            for root in roots(source) {
                assert!(below.iter().any(|(name, _)| *name == root), "{} uses crate::{root}", file.display());
            }
            for method in &methods {
                assert!(!source.contains(&format!(".{method}(")), "{} calls Tx::{method}", file.display());
            }
        }
    }
}

#[test]
fn no_subject_opens_a_store_of_its_own() {
    let subjects = layers().into_iter().filter(|(name, _)| !["gate", "start", "keys"].contains(&name.as_str()));
    for (file, source) in subjects.flat_map(|(_, files)| files) {
        let imports = captures(r"tickmark_store::([^;]*);", &source).concat();
        assert_eq!(captures(r"\b(Store|Transaction|Writer)\b", &imports), [""; 0], "{}", file.display());
    }
}

#[test]
fn the_store_names_no_subject() {
    for (file, source) in sources(&repository("crates/store/src")) {
        // The seal of a log's head covers this counter.
        let source = source.replace("last_finding_number", "");
        assert_eq!(captures(r"(?i)(finding|audit|\bmember|clause|webhook)", &source), [""; 0], "{}", file.display());
    }
}
