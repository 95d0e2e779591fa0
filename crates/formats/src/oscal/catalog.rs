//! An OSCAL catalog as a standard: groups become headings, and controls auditable clauses.

use std::collections::{BTreeMap, HashSet};

use serde_json::{Map, Value, json};
use tickmark_domain::text;

use super::{code, props, prose::Prose};
use crate::{
    Problem, Problems,
    catalog::{Catalog, CatalogClause},
    document::Node,
    input::spaced,
};

/// The parts that say how to assess a control and not what it demands.
const ASSESSMENT_PARTS: &[&str] = &["assessment-objective", "assessment-method", "assessment-objects", "assessment"];

pub fn read(document: Node, warnings: Problems) -> Result<Catalog, Problems> {
    let root = document.get("catalog").unwrap_or(document);
    if document.get("catalog").is_none() && root.get("groups").or(root.get("controls")).is_none() {
        let keys = document.keys().take(5).map(text::quote);
        let found = keys.reduce(|all, key| format!("{all}, {key}")).unwrap_or_else(|| "no keys".to_owned());
        return Err(Problem::new(format!(
            "This is no OSCAL catalog or profile: \"catalog\" or \"profile\" should stand at its top, which has {found}."
        ))
        .into());
    }
    let metadata = root.at("metadata");
    let (code, version) = code::of_standard(metadata);
    let catalog = Catalog {
        code,
        version,
        name: metadata.text("title").map(String::from),
        description: metadata.text("remarks").map(String::from),
        publisher: publisher(metadata),
        warnings,
        ..Catalog::default()
    };
    let mut reader = Reader {
        prose: Prose::of(root),
        catalog,
        problems: Problems::default(),
        codes: HashSet::new(),
        left_out: BTreeMap::new(),
    };
    reader.children(root, "catalog", None);
    let Reader { prose, mut catalog, mut problems, left_out, .. } = reader;
    if prose.overflowed() {
        problems.add("", "The parameters insert each other so often that the text passes the size limit.");
    }
    for (name, count) in left_out {
        catalog.warnings.add(
            "",
            format!("{count} `{name}` parts were not imported: they are assessment procedures, not requirements."),
        );
    }
    catalog.finish(problems)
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
    problems: Problems,
    codes: HashSet<String>,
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
        let title = node.text("title").filter(|title| node.text("id").as_ref() != Some(title));
        CatalogClause {
            place: path.to_owned(),
            parent,
            title: title.map(|title| spaced(self.prose.line(title).split_whitespace())).unwrap_or_default(),
            description: self.prose.parts(statements, &code),
            guidance: self.prose.parts(others, &code),
            is_auditable: is_control && !is_withdrawn,
            is_withdrawn,
            metadata: metadata(node),
            code,
        }
    }

    /// The first free code among the label and the id. A group that has neither gets one from its position.
    fn code(&mut self, node: Node, path: &str, parent: Option<usize>, is_control: bool) -> String {
        let mut wanted: Vec<String> = code::from_label(node).into_iter().chain(code::from_id(node)).collect();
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
        let id = node.text("id").map(|id| json!(id));
        let is_control = |clause: &CatalogClause| clause.is_auditable || clause.is_withdrawn;
        id.is_some()
            && self
                .catalog
                .clauses
                .iter()
                .any(|clause| is_control(clause) && clause.metadata.get("oscalId") == id.as_ref())
    }
}

/// What else the catalog says of a clause: its id, its class, its props and its links to other clauses.
fn metadata(node: Node) -> Map<String, Value> {
    let grouped = |list: &str, key: &str, value: &str, skipped: &[&str]| {
        let mut groups = Map::new();
        for (key, value) in node.list(list).filter_map(|item| item.text(key).zip(item.text(value))) {
            if !skipped.contains(&key) {
                let group = groups.entry(key).or_insert_with(|| Value::Array(Vec::with_capacity(1)));
                group.as_array_mut().into_iter().for_each(|group| group.push(value.trim_start_matches('#').into()));
            }
        }
        (!groups.is_empty()).then(|| groups.into())
    };
    let fields = [
        ("oscalId", node.text("id").map(|id| json!(id))),
        ("class", node.text("class").map(|class| json!(class))),
        ("props", grouped("props", "name", "value", &["label", "sort-id", "status"])),
        ("links", grouped("links", "rel", "href", &["reference"])),
    ];
    fields.into_iter().filter_map(|(key, value)| Some((key.to_owned(), value?))).collect()
}
