//! An OSCAL profile as a choice of controls. Nothing that it links to is ever fetched.

use regex::Regex;
use serde::Serialize;
use tickmark_domain::text;

use super::link::Link;
use crate::{Problem, Problems, document::Node};

#[derive(Clone, Debug, Default, Serialize)]
pub struct Profile {
    pub name: Option<String>,
    pub version: Option<String>,
    pub imports: Vec<Import>,
    /// What the profile asks for that a baseline does not do.
    #[serde(skip)]
    pub warnings: Problems,
}

#[derive(Clone, Debug, Default, Serialize)]
pub struct Import {
    pub include_all: bool,
    pub include: Vec<Selector>,
    pub exclude: Vec<Selector>,
    /// What it chooses from.
    #[serde(skip)]
    pub link: Link,
}

impl Import {
    /// Whether it takes controls that it does not name, so that all depends on what it chooses from.
    pub fn is_open_ended(&self) -> bool {
        self.include_all || self.include.iter().any(|selector| selector.with_children || !selector.patterns.is_empty())
    }
}

#[derive(Clone, Debug, Serialize)]
pub struct Selector {
    pub ids: Vec<String>,
    #[serde(skip)]
    patterns: Vec<Regex>,
    pub with_children: bool,
}

impl Selector {
    pub fn matches_pattern(&self, id: &str) -> bool {
        self.patterns.iter().any(|pattern| pattern.is_match(id))
    }
}

/// The most wildcard patterns in one profile. Each is tried on every clause.
const MOST_PATTERNS: usize = 500;
const MOST_IMPORTS: usize = 2_000;

pub fn read(root: Node, warnings: Problems) -> Result<Profile, Problems> {
    let metadata = root.at("metadata");
    let name = metadata.text("title").map(|title| text::shorten(title, text::NAME));
    let mut profile =
        Profile { name, version: metadata.text("version").map(String::from), imports: Vec::new(), warnings };
    let (mut problems, mut patterns) = (Problems::default(), 0);
    if root.list("imports").len() > MOST_IMPORTS {
        return Err(Problem::at("profile.imports", format!("A profile has at most {MOST_IMPORTS} imports.")).into());
    }
    for (position, import) in root.list("imports").enumerate() {
        let mut selectors =
            |key: &str| import.list(key).map(|given| selector(given, &mut patterns)).collect::<Result<Vec<_>, _>>();
        let (include, exclude) = (selectors("include-controls")?, selectors("exclude-controls")?);
        let include_all = import.get("include-all").is_some() || include.is_empty();
        if include.is_empty() && import.get("include-all").is_none() {
            let place = format!("profile.imports[{position}]");
            let is_stray =
                |key: &&str| key.starts_with("include") && *key != "include-controls" || key.starts_with("with-");
            let stray = import.keys().find(is_stray).or(root
                .at("modify")
                .keys()
                .chain(root.keys())
                .find(|key| key.starts_with("include")));
            match stray {
                Some(key) => problems.add(
                    &place,
                    format!(
                        "The import has no `include-controls`, and {} is not read where it stands.",
                        text::quote(key)
                    ),
                ),
                None => profile.warnings.add(&place, "The import names no controls, so it takes all."),
            }
        }
        profile.imports.push(Import { include_all, include, exclude, link: Link::of(root, import) });
    }
    if profile.imports.is_empty() {
        problems.add("profile.imports", "The profile selects no controls.");
    }
    for (key, what) in [("set-parameters", "parameter settings"), ("alters", "alterations of controls")] {
        let count = root.at("modify").list(key).len();
        if count > 0 {
            profile.warnings.add(
                &format!("profile.modify.{key}"),
                format!("Not applied: {count} {what}. A baseline only chooses controls."),
            );
        }
    }
    if root.at("merge").get("custom").is_some() {
        profile
            .warnings
            .add("profile.merge.custom", "Not applied: the profile's own grouping. The catalog's order is kept.");
    }
    problems.or(profile)
}

fn selector(given: Node, patterns: &mut usize) -> Result<Selector, Problem> {
    let mut selector = Selector {
        ids: given.list("with-ids").filter_map(Node::scalar).map(String::from).collect(),
        patterns: Vec::new(),
        with_children: given.text("with-child-controls").is_some_and(|wanted| matches!(wanted, "yes" | "true")),
    };
    for glob in given.list("matching").filter_map(|matching| matching.text("pattern")) {
        *patterns += 1;
        let pattern = format!("(?i)^{}$", regex::escape(glob).replace(r"\*", ".*").replace(r"\?", "."));
        let compiled = (*patterns <= MOST_PATTERNS && glob.len() <= 200).then(|| Regex::new(&pattern).ok()).flatten();
        selector.patterns.push(compiled.ok_or_else(|| {
            Problem::new(format!("A profile has at most {MOST_PATTERNS} patterns of up to 200 characters."))
        })?);
    }
    Ok(selector)
}
