//! A framework's implementation groups as baselines.

use std::collections::{HashMap, HashSet};

use tickmark_domain::text;

use super::Language;
use crate::{
    Problems,
    catalog::{CatalogBaseline, CatalogClause},
    document::Node,
};

const MOST_GROUPS: usize = 500;

/// A baseline for each group that has an auditable clause, whether the framework defines the group or only uses it.
pub fn read(
    framework: Node,
    language: Language,
    clauses: &[CatalogClause],
    warnings: &mut Problems,
) -> Vec<CatalogBaseline> {
    let (mut baselines, mut positions, mut names) = (Vec::<CatalogBaseline>::new(), HashMap::new(), HashSet::new());
    let mut position = |baselines: &mut Vec<CatalogBaseline>, id: &str, name: Option<&str>| {
        *positions.entry(id.to_lowercase()).or_insert_with(|| {
            let name = text::shorten(
                &crate::input::spaced(name.unwrap_or(id).split_whitespace()),
                text::NAME - text::CODE - 10,
            );
            let mut choices = [name.clone(), format!("{name} ({})", text::shorten(id, text::CODE))].into_iter();
            let name = choices
                .find(|name| names.insert(name.clone()))
                .unwrap_or_else(|| format!("{name} {}", baselines.len()));
            baselines.push(CatalogBaseline { name, clauses: Vec::new() });
            baselines.len() - 1
        })
    };
    for group in framework.list("implementation_groups_definition") {
        if let Some(id) = group.text("ref_id") {
            position(&mut baselines, id, language.text(group, "name"));
        }
    }
    let mut ungrouped = 0;
    for (at, node) in framework.list("requirement_nodes").enumerate().filter(|(at, _)| clauses[*at].is_auditable) {
        ungrouped += usize::from(node.list("implementation_groups").len() == 0);
        for id in node.list("implementation_groups").filter_map(Node::scalar) {
            let group = position(&mut baselines, id, None);
            let chosen = &mut baselines[group].clauses;
            chosen.extend((chosen.last() != Some(&at)).then_some(at));
        }
    }
    for empty in baselines.extract_if(.., |baseline| baseline.clauses.is_empty()) {
        warnings.add(
            "",
            format!("Left out: the implementation group {}, which has nothing to assess.", text::quote(&empty.name)),
        );
    }
    if baselines.len() > MOST_GROUPS {
        warnings.add("", format!("Left out: the implementation groups after the first {MOST_GROUPS}."));
        baselines.truncate(MOST_GROUPS);
    }
    if ungrouped > 0 && !baselines.is_empty() {
        warnings.add(
            "",
            format!("Auditable clauses that are in no implementation group, and so in no baseline: {ungrouped}."),
        );
    }
    baselines
}
