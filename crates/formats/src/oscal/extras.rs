//! What else a catalog says of a clause: its id, its class, its props and its links to other clauses.

use std::collections::BTreeMap;

use serde_json::{Map, Value};

use crate::document::Node;

/// Names in order, each with its values.
type Groups = Box<[(String, Vec<String>)]>;

/// A clause's metadata in a small form. As JSON objects it takes over a kilobyte, however little they hold.
pub struct Extras {
    pub id: Option<String>,
    class: Option<String>,
    props: Groups,
    links: Groups,
}

impl Extras {
    pub fn of(node: Node) -> Self {
        let grouped = |list: &str, key: &str, value: &str, skipped: &[&str]| {
            let mut groups = BTreeMap::<&str, Vec<&str>>::new();
            for (key, value) in node.list(list).filter_map(|item| item.text(key).zip(item.text(value))) {
                if !skipped.contains(&key) {
                    groups.entry(key).or_default().push(value.trim_start_matches('#'));
                }
            }
            let owned = |values: &[&str]| values.iter().copied().map(String::from).collect();
            groups.iter().map(|(key, values)| (String::from(*key), owned(values))).collect()
        };
        Self {
            id: node.text("id").map(String::from),
            class: node.text("class").map(String::from),
            props: grouped("props", "name", "value", &["label", "sort-id", "status"]),
            links: grouped("links", "rel", "href", &["reference"]),
        }
    }

    pub fn into_metadata(self) -> Map<String, Value> {
        let object = |groups: Groups| (!groups.is_empty()).then(|| groups.into_iter().collect::<Value>());
        let fields = [
            ("oscalId", self.id.map(Value::from)),
            ("class", self.class.map(Value::from)),
            ("props", object(self.props)),
            ("links", object(self.links)),
        ];
        fields.into_iter().filter_map(|(key, value)| Some((key.to_owned(), value?))).collect()
    }
}
