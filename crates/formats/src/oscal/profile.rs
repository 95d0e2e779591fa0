//! An OSCAL profile as a choice of controls. Nothing that it links to is ever fetched.

use regex::Regex;
use serde::Serialize;
use tickmark_domain::text;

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

pub fn read(root: Node, warnings: Problems) -> Result<Profile, Problems> {
    let metadata = root.at("metadata");
    let name = metadata.text("title").map(|title| text::shorten(title, text::NAME));
    let mut profile =
        Profile { name, version: metadata.text("version").map(String::from), imports: Vec::new(), warnings };
    let (mut problems, mut patterns) = (Problems::default(), 0);
    for (position, import) in root.list("imports").enumerate() {
        let place = format!("profile.imports[{position}]");
        let mut selectors =
            |key: &str| import.list(key).map(|given| selector(given, &mut patterns)).collect::<Result<Vec<_>, _>>();
        let (include, exclude) = (selectors("include-controls")?, selectors("exclude-controls")?);
        let include_all = import.get("include-all").is_some() || include.is_empty();
        if include_all && imports_a_profile(root, import) {
            problems.add(&place, "This takes all controls of another profile, which is not fetched. Import that profile, or this one resolved into a catalog.");
        }
        profile.imports.push(Import { include_all, include, exclude });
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

/// Judged by the link alone, since what it leads to is not read.
fn imports_a_profile(root: Node, import: Node) -> bool {
    let href = import.text("href").unwrap_or_default();
    let resource = root
        .at("back-matter")
        .list("resources")
        .find(|resource| resource.at("uuid").as_str() == href.strip_prefix('#'));
    let links = resource.into_iter().flat_map(|resource| resource.list("rlinks")).filter_map(|link| link.text("href"));
    links.chain([href]).any(|link| {
        let file = link.rsplit('/').next().unwrap_or_default().to_lowercase();
        file.contains("profile") && !file.contains("catalog")
    })
}
