//! An OSCAL mapping collection.

use super::link::Link;
use crate::{
    crosswalk::{End, Map, MapSet, Reference},
    document::Node,
};

const KEY: &str = "mapping-collection";

pub fn is_collection(root: Node) -> bool {
    root.get(KEY).is_some()
}

/// A statement's id is its control's and more: `ac-2_smt.a`.
fn reference(item: Node<'_>) -> Option<Reference<'_>> {
    let given = item.text("id-ref")?.trim_start_matches('#');
    let (id, part) = given.split_once("_smt").unwrap_or((given, ""));
    Some(Reference { id, code: id, is_part: !part.is_empty() })
}

pub fn read(root: Node<'_>) -> Vec<MapSet<'_>> {
    let collection = root.at(KEY);
    let sets = collection.list("mappings").enumerate().map(|(number, mapping)| {
        let end =
            |key: &str| End { urn: None, name: Link::names(collection, mapping.at(key)).next().unwrap_or_default() };
        let maps = mapping.list("maps").enumerate().map(|(at, map)| Map {
            place: format!("{KEY}.mappings[{number}].maps[{at}]"),
            ends: ["sources", "targets"].map(|key| map.list(key).filter_map(reference).collect()),
            relationship: map.text("relationship").or(map.at("relationship").text("type")),
        });
        MapSet { ends: ["source-resource", "target-resource"].map(end), maps: maps.collect() }
    });
    sets.collect()
}
