//! An OSCAL catalog as a standard: groups become headings, and controls auditable clauses.

use std::collections::{BTreeMap, HashMap, HashSet};

use tickmark_domain::text;

use super::{code, extras::Extras, label, props, prose::Prose};
use crate::{
    Problem, Problems,
    catalog::{Catalog, CatalogClause},
    document::{Document, Node},
    input::spaced,
};

/// The parts that say how to assess a control and not what it demands.
const ASSESSMENT_PARTS: &[&str] = &["assessment-objective", "assessment-method", "assessment-objects", "assessment"];

/// It takes the document, so that this is freed before the clauses' metadata is built.
pub fn read(document: Document, warnings: Problems) -> Result<Catalog, Problems> {
    let (mut catalog, extras, problems) = read_clauses(document.root(), warnings)?;
    drop(document);
    for (clause, extras) in catalog.clauses.iter_mut().zip(extras) {
        clause.metadata = extras.into_metadata();
    }
    catalog.finish(problems)
}

fn read_clauses(document: Node, warnings: Problems) -> Result<(Catalog, Vec<Extras>, Problems), Problem> {
    let root = document.get("catalog").unwrap_or(document);
    if document.get("catalog").is_none() && root.get("groups").or(root.get("controls")).is_none() {
        let keys = document.keys().take(5).map(text::quote);
        let found = keys.reduce(|all, key| format!("{all}, {key}")).unwrap_or_else(|| "no keys".to_owned());
        return Err(Problem::new(format!(
            "This is no OSCAL catalog or profile: \"catalog\" or \"profile\" should stand at its top, which has {found}."
        )));
    }
    let metadata = root.at("metadata");
    let (code, version) = code::of_standard(metadata);
    let count = count_clauses(root);
    let catalog = Catalog {
        code,
        version,
        name: metadata.text("title").map(String::from),
        description: metadata.text("remarks").map(String::from),
        publisher: publisher(metadata),
        clauses: Vec::with_capacity(count),
        warnings,
        reading: vec!["An OSCAL catalog.".to_owned()],
        ..Catalog::default()
    };
    let mut reader = Reader {
        prose: Prose::of(root),
        extras: Vec::with_capacity(count),
        codes: HashSet::with_capacity(count),
        local_levels: local_levels(root),
        catalog,
        problems: Problems::default(),
        left_out: BTreeMap::new(),
    };
    reader.children(root, "catalog", None);
    let Reader { prose, mut catalog, extras, mut problems, left_out, .. } = reader;
    if prose.overflowed() {
        problems.add("", "The parameters insert each other so often that the text passes the size limit.");
    }
    for (name, count) in left_out {
        catalog.warnings.add(
            "",
            format!("{count} `{name}` parts were not imported: they are assessment procedures, not requirements."),
        );
    }
    Ok((catalog, extras, problems))
}

fn count_clauses(owner: Node) -> usize {
    let children = owner.list("controls").chain(owner.list("groups"));
    children.filter(|node| node.is_object()).map(|node| 1 + count_clauses(node)).sum()
}

/// A depth in the tree, and whether it is that of controls or of groups.
type Level = (usize, bool);

/// The levels whose labels count anew under each parent, and so are no codes.
fn local_levels(root: Node) -> HashSet<Level> {
    let (mut owners, mut met, mut local) = (vec![(root, 0)], HashMap::new(), HashSet::new());
    for parent in 0.. {
        let Some((owner, depth)) = owners.pop() else { break };
        for (key, is_control) in [("controls", true), ("groups", false)] {
            for node in owner.list(key).filter(|node| node.is_object()) {
                // What counts is a number or a letter. A code that is used twice is a slip, and gets a warning.
                let count = label(node).filter(|label| label.len() <= 5 && !label.contains('-'));
                if count.is_some_and(|count| {
                    met.insert((depth, is_control, count), parent).is_some_and(|other| other != parent)
                }) {
                    local.insert((depth, is_control));
                }
                owners.push((node, depth + 1));
            }
        }
    }
    local
}

/// Whether a title only repeats the id or the code, as `Control: la-7` does.
fn is_placeholder(title: &str, names: [Option<&str>; 2]) -> bool {
    let (lead, last) = title.rsplit_once([' ', ':']).unwrap_or(("", title));
    let is_bare = matches!(
        lead.trim_end_matches([' ', ':', '-']).to_lowercase().as_str(),
        "" | "control" | "group" | "requirement"
    );
    is_bare && names.into_iter().flatten().any(|name| name.eq_ignore_ascii_case(last))
}

fn publisher(metadata: Node) -> Option<String> {
    let responsible = |role: &str| metadata.list("responsible-parties").find(|party| party.has("role-id", role));
    let uuid = responsible("publisher").or_else(|| responsible("creator"))?.list("party-uuids").next()?;
    let party = metadata.list("parties").find(|party| party.at("uuid") == uuid)?;
    party.text("name").map(String::from).filter(|name| name.chars().count() <= text::NAME)
}

struct Reader<'a> {
    prose: Prose<'a>,
    catalog: Catalog,
    /// For each clause.
    extras: Vec<Extras>,
    problems: Problems,
    codes: HashSet<String>,
    local_levels: HashSet<Level>,
    left_out: BTreeMap<&'static str, usize>,
}

impl Reader<'_> {
    fn children(&mut self, owner: Node, path: &str, parent: Option<usize>) {
        for (key, is_control) in [("controls", true), ("groups", false)] {
            for (position, node) in owner.list(key).enumerate() {
                let path = format!("{path}.{key}[{position}]");
                if !node.is_object() {
                    self.problems.add(&path, "An object should stand here.");
                    continue;
                }
                let clause = self.clause(node, &path, parent, is_control);
                self.catalog.clauses.push(clause);
                self.extras.push(Extras::of(node));
                self.children(node, &path, Some(self.catalog.clauses.len() - 1));
            }
        }
    }

    fn clause(&mut self, node: Node, path: &str, parent: Option<usize>, is_control: bool) -> CatalogClause {
        let code = self.code(node, path, parent, is_control);
        let (mut statements, mut others) = (Vec::new(), Vec::new());
        for part in node.list("parts") {
            match ASSESSMENT_PARTS.iter().find(|name| part.has("name", name)) {
                Some(name) => *self.left_out.entry(name).or_default() += 1,
                None if part.has("name", "statement") => statements.push(part),
                None => others.push(part),
            }
        }
        if statements.is_empty() {
            (others, statements) = others.into_iter().partition(|part| part.has("name", "guidance"));
        }
        let status = || props(node, "status").filter_map(|prop| prop.text("value"));
        let is_withdrawn = status().any(|status| status.eq_ignore_ascii_case("withdrawn"));
        let description = self.prose.parts(statements, &code);
        let title = node.text("title").filter(|title| {
            node.text("id") != Some(title)
                && (description.is_none() || !is_placeholder(title, [node.text("id"), Some(&code)]))
        });
        CatalogClause {
            place: path.to_owned(),
            parent,
            title: title.map(|title| spaced(self.prose.line(title).split_whitespace())).unwrap_or_default(),
            description,
            guidance: self.prose.parts(others, &code),
            is_auditable: is_control && !is_withdrawn,
            is_withdrawn,
            code,
            ..CatalogClause::default()
        }
    }

    /// The first free code among the label and the id. A group that has neither gets one from its position.
    fn code(&mut self, node: Node, path: &str, parent: Option<usize>, is_control: bool) -> String {
        let depth = std::iter::successors(parent, |above| self.catalog.clauses[*above].parent).count();
        let mut wanted: Vec<String> = match parent.filter(|_| self.local_levels.contains(&(depth, is_control))) {
            Some(parent) => {
                let within = label(node).map(|label| format!("{}.{label}", self.catalog.clauses[parent].code));
                code::from_id(node)
                    .into_iter()
                    .chain(within.filter(|code| code.chars().count() <= text::CODE))
                    .collect()
            }
            None => code::from_label(node).into_iter().chain(code::from_id(node)).collect(),
        };
        wanted.dedup();
        let code = match wanted.iter().find(|code| !self.codes.contains(*code)) {
            Some(free) => free.clone(),
            // Two controls with one id are an error in the file, which the catalog's own check reports.
            None if is_control && self.is_repeated(node) => return wanted.into_iter().next().unwrap_or_default(),
            None => {
                let stem =
                    parent.map(|parent| self.catalog.clauses[parent].code.as_str()).filter(|code| code.len() < 40);
                let mut numbered = (1..).map(|n| stem.map_or(format!("G{n}"), |stem| format!("{stem}.{n}")));
                let made = numbered.nth(
                    self.catalog.clauses.iter().rev().take(2_000).filter(|clause| clause.parent == parent).count(),
                );
                let made = made.into_iter().chain(numbered).find(|code| !self.codes.contains(code)).unwrap_or_default();
                if is_control && wanted.is_empty() {
                    self.catalog
                        .warnings
                        .add(path, format!("The control has no usable label or id, so it got the code {made}."));
                }
                made
            }
        };
        if let Some(first) = wanted.first().filter(|first| **first != code) {
            self.catalog.warnings.add(path, format!("The code {first} is taken, so this clause got the code {code}."));
        }
        self.codes.insert(code.clone());
        code
    }

    fn is_repeated(&self, node: Node) -> bool {
        let id = node.text("id");
        let is_control = |clause: &CatalogClause| clause.is_auditable || clause.is_withdrawn;
        let mut earlier = self.catalog.clauses.iter().zip(&self.extras);
        id.is_some() && earlier.any(|(clause, extras)| is_control(clause) && extras.id.as_deref() == id)
    }
}
