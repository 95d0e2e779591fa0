//! Which clauses a scanner's finding goes under: by the source's rules, and by the controls that its result names.

use std::collections::{BTreeSet, HashMap};

use tickmark_domain::{codes::Codes, designation::Designation};
use tickmark_entity::*;
use tickmark_formats::scan::{Observation, Report};
use tickmark_store::{Result, any, sql};

use crate::{findings::MOST_LINKS, gate::Tx};

/// Clauses by rule id, and by tag in lower case.
#[derive(Default)]
pub(super) struct Linking {
    by_rule: HashMap<String, Vec<ClauseId>>,
    by_tag: HashMap<String, Vec<ClauseId>>,
}

impl Linking {
    pub async fn load(tx: &mut Tx, source: &ScanSource, report: &Report, warnings: &mut Vec<String>) -> Result<Self> {
        let (rules, mut linking) = (source.rules(), Self::default());
        let live: Vec<Clause> =
            tx.db().await?.find(sql!("t.id IN ?", any(rules.iter().map(|rule| rule.clause_id)))).await?;
        for ClauseRule { rule_id, tag, clause_id } in rules {
            if live.iter().all(|clause| clause.id != clause_id) {
                warnings.push(format!("A rule of the source names {clause_id}, which is deleted."));
                continue;
            }
            rule_id.into_iter().for_each(|id| linking.by_rule.entry(id).or_default().push(clause_id));
            tag.into_iter().for_each(|tag| linking.by_tag.entry(tag.to_lowercase()).or_default().push(clause_id));
        }
        if source.links_controls {
            linking.add_controls(tx, report, warnings).await?;
        }
        Ok(linking)
    }

    async fn add_controls(&mut self, tx: &mut Tx, report: &Report, warnings: &mut Vec<String>) -> Result<()> {
        let by_rule = report.tools.iter().flat_map(|tool| &tool.controls);
        let named: Vec<_> =
            by_rule.flat_map(|(rule, controls)| controls.iter().map(move |control| (rule, control))).collect();
        let labels: BTreeSet<&str> = named.iter().map(|(_, control)| control.standard.as_str()).collect();
        let labels: Vec<_> = labels.into_iter().map(|label| (label, Designation::of(label))).collect();
        let standards: Vec<Standard> = tx.db().await?.find(sql!("t.is_active")).await?;
        for standard in standards {
            let own = standard.designation();
            let fitting: BTreeSet<&str> =
                labels.iter().filter(|(_, label)| label.fits(&own)).map(|(label, _)| *label).collect();
            if fitting.is_empty() {
                continue;
            }
            let clauses: Vec<Clause> = tx.db().await?.by(clause::Column::StandardId, standard.id).await?;
            let codes = Codes::new(clauses.iter().map(|clause| (clause.code.as_str(), clause)));
            let mut unknown = BTreeSet::new();
            for (rule, control) in named.iter().filter(|(_, control)| fitting.contains(control.standard.as_str())) {
                match codes.find_or_whole(&control.code).filter(|clause| !clause.is_withdrawn) {
                    Some(clause) => self.by_rule.entry((*rule).clone()).or_default().push(clause.id),
                    None => drop(unknown.insert(control.code.as_str())),
                }
            }
            if !unknown.is_empty() {
                let some = unknown.iter().take(10).copied().collect::<Vec<_>>().join(", ");
                warnings.push(format!(
                    "Controls that {} does not have are not linked: {}, such as {some}.",
                    standard.code,
                    unknown.len()
                ));
            }
        }
        Ok(())
    }

    pub fn clauses(&self, result: &Observation) -> Vec<ClauseId> {
        let tags = result.tags.iter().filter(|_| !self.by_tag.is_empty());
        let tagged = tags.filter_map(|tag| self.by_tag.get(&tag.to_lowercase()));
        let mut clauses: Vec<ClauseId> =
            self.by_rule.get(&result.trace.rule).into_iter().chain(tagged).flatten().copied().collect();
        clauses.sort_unstable();
        clauses.dedup();
        clauses.truncate(MOST_LINKS);
        clauses
    }
}
