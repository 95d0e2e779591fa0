//! JSON, XML and YAML as one kind of tree.

pub mod elements;
mod json;
mod tree;
mod xml;
mod yaml;

pub use self::{
    json::{problem as json_problem, read as read_json},
    tree::{Document, Node},
};
use crate::{Problem, limits::DOCUMENT_VALUES};

/// The deepest nesting of a document.
const DEEPEST: usize = 128;

/// The document, if the text is JSON, XML or the YAML of an OSCAL model or a library; nothing if it is something else.
pub fn read(text: &str) -> Result<Option<Document<'_>>, Problem> {
    let start = text.trim_start();
    let is_model = |line: &str| {
        let key = line.split_once(':').map(|(key, _)| key.trim().trim_matches(['"', '\'']));
        matches!(
            key,
            Some(
                "catalog"
                    | "profile"
                    | "mapping-collection"
                    | "component-definition"
                    | "system-security-plan"
                    | "assessment-plan"
                    | "assessment-results"
                    | "plan-of-action-and-milestones"
            )
        )
    };
    let mut lines = text.split(['\n', '\r']).filter(|line| !line.trim().is_empty() && !line.starts_with(['#', '%']));
    let has_key = |key: &str| text.split(['\n', '\r']).take(10_000).any(|line| line.starts_with(key));
    let is_yaml = |first: &str| first.trim_end() == "---" || first.starts_with("--- ") || is_model(first);
    match start.bytes().next() {
        None => Err(Problem::new("The file is empty.")),
        Some(b'{') => json::read(text).map(Some),
        Some(b'[') if start[1..].trim_start().starts_with(['{', '[', ']']) => json::read(text).map(Some),
        Some(b'<') => xml::read(start).map(Some),
        // Further down, only a key at the very start of a line tells YAML from a table that quotes some.
        _ if lines.next().is_some_and(is_yaml)
            || ["catalog:", "profile:", "mapping-collection:"].into_iter().any(has_key)
            || ["urn:", "objects:"].into_iter().all(has_key) =>
        {
            yaml::read(text).map(Some)
        }
        _ => Ok(None),
    }
}

fn too_deep() -> Problem {
    Problem::new(format!("The file is nested deeper than the limit of {DEEPEST} levels."))
}

pub fn too_many_values() -> Problem {
    Problem::new(format!("The file holds more than the limit of {DOCUMENT_VALUES} values."))
}
