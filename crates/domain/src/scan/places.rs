//! Telling whether two paths name one file, across spellings and build folders.

use std::{
    cmp::Reverse,
    collections::{BTreeMap, HashMap, HashSet},
};

use unicode_normalization::UnicodeNormalization;

/// The folders whose code is not shipped. What was tolerable there is not elsewhere.
const TEST_FOLDERS: &[&str] =
    &["test", "tests", "__tests__", "testdata", "spec", "specs", "fixtures", "mocks", "example", "examples"];
/// The same file in two of these is two files.
const ENVIRONMENTS: &[&str] =
    &["dev", "development", "sandbox", "qa", "uat", "stage", "staging", "preprod", "prod", "production", "live"];
/// What the folder of one build is called, before its number.
const BUILD_FOLDERS: &[&str] =
    &["", "build", "builds", "job", "run", "pr", "ci", "agent", "work", "workspace", "checkout"];
/// The most files with one ending among which the new place of an old file is sought.
const MOST_NAMESAKES: usize = 8;

/// One spelling for all of a path's. An absolute one begins with a slash.
pub fn place(path: &str) -> String {
    let decoded = percent_encoding::percent_decode_str(path).decode_utf8().unwrap_or(path.into()).replace('\\', "/");
    let decoded = if decoded.is_ascii() { decoded } else { decoded.nfc().collect() };
    let local = decoded.strip_prefix("file://localhost").or(decoded.strip_prefix("file:")).unwrap_or(&decoded);
    let mut parts = Vec::new();
    for part in local.split('/').filter(|part| !matches!(*part, "" | ".")) {
        match (part, parts.last()) {
            ("..", Some(last)) if *last != ".." => drop(parts.pop()),
            _ => parts.push(part),
        }
    }
    let mut place = parts.join("/");
    let has_drive = parts.first().is_some_and(|first| matches!(first.as_bytes(), [b'A'..=b'Z' | b'a'..=b'z', b':']));
    if has_drive {
        place[..1].make_ascii_lowercase();
    }
    if has_drive || local.starts_with('/') {
        place.insert(0, '/');
    }
    place
}

/// A word without the version or the digest at its end: `foo` for `foo@1`, `foo-1.2.jar` and `foo==2.0`, and nothing
/// for `1.2-r0`. The digits of a name, as in `log4j` or `libssl1.1`, stay.
pub fn without_version(word: &str) -> &str {
    let after_number = |text: &'_ str| {
        let text = text.strip_prefix('v').unwrap_or(text);
        let digits = text.bytes().take_while(u8::is_ascii_digit).count();
        (digits > 0).then(|| (digits, text.as_bytes().get(digits).copied(), text.as_bytes().get(digits + 1).copied()))
    };
    let is_version = |text: &str| {
        after_number(text).is_some_and(|(digits, next, _)| digits >= 4 || next.is_none_or(|c| !c.is_ascii_alphabetic()))
    };
    let is_commit = |text: &str| {
        let text = text.trim_start_matches('_').split(['.', '-', '_']).next().unwrap_or_default();
        is_digest(text) && text.contains(char::is_alphabetic)
    };
    if is_version(word) || is_commit(word) {
        return "";
    }
    let ends_name = |(at, mark): &(usize, &str)| match (*mark, &word[at + 1..]) {
        ("-" | "_", rest) => matches!(after_number(rest), Some((_, Some(b'.'), Some(b'0'..=b'9')))) || is_commit(rest),
        (_, rest) => is_version(rest) || is_digest(rest.trim_start_matches("sha256:")),
    };
    let end = word.match_indices(['-', '_', '@', ':', '=']).find(ends_name);
    end.map_or(word, |(at, _)| word[..at].trim_end_matches(['=', '<', '>', '~']))
}

fn is_digest(text: &str) -> bool {
    text.len() >= 7
        && text.bytes().all(|c| c.is_ascii_hexdigit() || c == b'-')
        && text.contains(|c: char| c.is_ascii_digit())
}

pub(super) fn without_versions(place: &str) -> String {
    place.split('/').map(without_version).collect::<Vec<_>>().join("/")
}

/// The id of a rule such as `CVE-2099-1_foo_1.2`, without its package's version.
pub(super) fn without_package_version(rule: &str) -> &str {
    let is_version = |rest: &str| rest.starts_with(|c: char| c.is_ascii_digit()) && rest.contains('.');
    rule.rsplit_once(['_', '@']).filter(|(_, rest)| is_version(rest)).map_or(rule, |(name, _)| name)
}

pub(super) fn is_for_tests(place: &str) -> bool {
    let (folders, name) = place.rsplit_once('/').unwrap_or(("", place));
    let stem = name.rsplit_once('.').map_or(name, |(stem, _)| stem);
    stem.starts_with("test_")
        || ["_test", ".test", "_spec", ".spec", "Test", "Tests", "conftest"].iter().any(|end| stem.ends_with(end))
        || folders.split('/').any(|folder| TEST_FOLDERS.iter().any(|name| folder.eq_ignore_ascii_case(name)))
}

/// What the folders of all builds have in common, where this is one of them.
fn without_build(folder: &str, is_absolute: bool) -> String {
    let folder = folder.to_lowercase();
    let (stem, rest) = folder.split_at(folder.find(|c: char| c.is_ascii_digit()).unwrap_or(folder.len()));
    let name = stem.trim_end_matches(['-', '_', '@', '.', '#']);
    let is_numbered = !rest.is_empty() && (BUILD_FOLDERS.contains(&name) || (is_absolute && name != stem));
    match () {
        () if is_digest(&folder) => String::new(),
        () if folder.starts_with("tmp") || folder.starts_with(".tmp") => "tmp".to_owned(),
        () if is_numbered => name.to_owned(),
        () => folder,
    }
}

/// The first folder of an absolute place. All relative ones lie in one tree.
fn tree(place: &str) -> &str {
    place.strip_prefix('/').map_or("", |rest| &place[..=rest.find('/').unwrap_or(rest.len())])
}

/// Where each ending of a place begins, from the longest.
fn endings(place: &str) -> impl Iterator<Item = usize> {
    std::iter::once(0).chain(place.match_indices('/').map(|(at, _)| at + 1))
}

/// What speaks for one root having become another.
#[derive(Default)]
struct Support {
    files: usize,
    /// The folders and names that these files have in common with their new places.
    parts: usize,
    is_seen: bool,
}

fn is_one_root(from: &str, to: &str, support: &Support) -> bool {
    let (is_absolute, to_absolute) = (from.starts_with('/'), to.starts_with('/'));
    let folders = |root: &str| root.split('/').map(|folder| without_build(folder, is_absolute)).collect::<Vec<_>>();
    let lasts = [from, to].map(|root| root.trim_end_matches('/').rsplit('/').next().unwrap_or_default().to_lowercase());
    if lasts[0] != lasts[1] && lasts.iter().all(|last| ENVIRONMENTS.contains(&last.as_str())) {
        return false;
    }
    let is_checkout = |last: &String| last == "src" || BUILD_FOLDERS[1..].contains(&last.as_str());
    let is_other_machine = tree(from) != tree(to) && (support.parts >= 2 || lasts.iter().any(is_checkout));
    folders(from) == folders(to)
        || is_for_tests(from) == is_for_tests(to)
            && (from.is_empty()
                || to.is_empty()
                || (is_absolute || to_absolute) && (support.files >= 2 || is_other_machine))
}

/// The new place of each old one whose whole tree has moved, to another build folder or base URI. A tree of which any
/// file has stayed has not moved. With each old place comes whether the last report had it.
pub(super) fn rebased(old: &BTreeMap<&str, bool>, new: &HashSet<&str>) -> HashMap<String, String> {
    let stays = |place: &str| old.get(place) == Some(&true) && new.contains(place);
    let fixed: HashSet<&str> = new.iter().filter(|place| stays(place)).map(|place| tree(place)).collect();
    let gone: Vec<(&str, bool)> =
        old.iter().map(|(place, is_seen)| (*place, *is_seen)).filter(|(place, _)| !new.contains(place)).collect();
    let mut by_ending = HashMap::<String, Vec<(&str, usize)>>::new();
    for place in new.iter().filter(|place| !gone.is_empty() && !stays(place)) {
        endings(place).for_each(|at| by_ending.entry(place[at..].to_ascii_lowercase()).or_default().push((place, at)));
    }
    let mut moves = HashMap::<(&str, &str), (Support, Vec<(&str, &str)>)>::new();
    for (place, is_seen) in gone {
        let longest = endings(place).find_map(|at| Some((at, by_ending.get(&place[at..].to_ascii_lowercase())?)));
        let Some((at, namesakes)) = longest.filter(|(_, namesakes)| namesakes.len() <= MOST_NAMESAKES) else {
            continue;
        };
        for (target, start) in namesakes.iter().filter(|(_, start)| at + start == 0 || !fixed.contains(tree(place))) {
            let (support, files) = moves.entry((&place[..at], &target[..*start])).or_default();
            (support.files, support.parts) = (support.files + 1, support.parts + endings(&place[at..]).count());
            support.is_seen |= is_seen;
            files.push((place, target));
        }
    }
    let mut moves: Vec<_> =
        moves.into_iter().filter(|((from, to), (support, _))| is_one_root(from, to, support)).collect();
    moves.sort_by_key(|((from, to), (support, _))| {
        (Reverse((support.files, support.parts)), from.len() + to.len(), (*from, *to))
    });
    // A root moves to one other, and takes all that lies below it along.
    let (mut sources, mut targets, mut rebased) = (HashSet::new(), HashSet::new(), HashMap::new());
    for ((from, to), (support, files)) in moves {
        let has_moved = endings(from).any(|at| (at > 0 || !from.starts_with('/')) && sources.contains(&from[..at]));
        if from == to || (!has_moved && (!support.is_seen || targets.insert(to)) && sources.insert(from)) {
            rebased.extend(files.into_iter().map(|(old, new)| (old.to_owned(), new.to_owned())));
        }
    }
    rebased
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spellings_meet() {
        for (spellings, one) in [
            (
                &["my%20app/r%C3%A9seau.tf", "./my app//re\u{301}seau.tf", r"my app\x\..\réseau.tf"][..],
                "my app/réseau.tf",
            ),
            (&["file:///C%3A/src/A.cs", r"c:\src\A.cs", "file://localhost/C:/src/A.cs"], "/c:/src/A.cs"),
            (&["100%.txt"], "100%.txt"),
        ] {
            spellings.iter().for_each(|spelling| assert_eq!(place(spelling), one));
        }
    }

    #[test]
    fn a_version_goes_and_a_name_stays() {
        let words = "foo@1 @s/foo@2.0.1 foo-1.2.jar foo==2.0 shop:9f8e7d6 1:2.3-r0 v1.2 2023c-5 log4j libssl1.1 7zip gcc-12 g:a \
                     app-1a2b3c4.tar.gz sha256__9f8e7d6c.tar e4d5c6b7 CVE-2099-1234567";
        let names: Vec<&str> = words.split(' ').map(without_version).collect();
        assert_eq!(
            names.join("|"),
            "foo|@s/foo|foo|foo|shop||||log4j|libssl1.1|7zip|gcc-12|g:a|app|sha256||CVE-2099-1234567"
        );
    }

    #[test]
    fn a_tree_moves_whole_or_not_at_all() {
        for (old, new, expected) in [
            ("/ci/b-1/api/m /ci/b-1/web/m", "/ci/b-2/web/m", "/ci/b-1/web/m>/ci/b-2/web/m"),
            ("/ci/b-1/api/m", "/ci/b-2/web/m", ""),
            ("m api/m", "/w/api/m", "api/m>/w/api/m"),
            ("/w/m /w/api/m", "m", "/w/m>m"),
            ("/home/ann/shop/m", "/builds/shop/m", "/home/ann/shop/m>/builds/shop/m"),
            ("/w/env-1/m /w/other", "/w/env-2/m /w/other", ""),
            ("eu-west-1/m", "eu-west-2/m", ""),
            ("/w/dev/m /w/dev/n", "/w/prod/m /w/prod/n", ""),
            ("/home/ann/shop/m", "/github/workspace/m", "/home/ann/shop/m>/github/workspace/m"),
            ("tests/m", "m", ""),
            ("Src/M other", "src/m other", "Src/M>src/m"),
        ] {
            let moved = rebased(&old.split(' ').map(|place| (place, true)).collect(), &new.split(' ').collect());
            assert_eq!(
                moved.iter().map(|(old, new)| format!("{old}>{new}")).collect::<String>(),
                expected,
                "{old} to {new}"
            );
        }
    }
}
