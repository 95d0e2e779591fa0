//! A library's mapping sets.

use super::{objects, own_part};
use crate::{
    crosswalk::{End, Map, MapSet, Reference},
    document::Node,
};

pub const KIND: &str = "requirement_mapping_set";

/// A requirement's URN ends in its framework and then, more often than not, in its code.
fn reference<'a>(map: Node<'a>, key: &str) -> Vec<Reference<'a>> {
    let code = |urn: &'a str| own_part(urn).split_once(':').map_or(urn, |(_, code)| code);
    map.text(key).map(|id| Reference { id, code: code(id), is_part: false }).into_iter().collect()
}

pub fn read(root: Node<'_>) -> Vec<MapSet<'_>> {
    let sets = objects(root, KIND).into_iter().enumerate();
    let sets = sets.map(|(number, set)| {
        let end = |key: &str| End { urn: set.text(key), name: own_part(set.text(key).unwrap_or_default()) };
        let maps = set.list("requirement_mappings").enumerate().map(|(at, map)| Map {
            place: format!("objects.{KIND}s[{number}].requirement_mappings[{at}]"),
            ends: ["source_requirement_urn", "target_requirement_urn"].map(|key| reference(map, key)),
            relationship: map.text("relationship"),
        });
        MapSet { ends: ["source_framework_urn", "target_framework_urn"].map(end), maps: maps.collect() }
    });
    sets.collect()
}
