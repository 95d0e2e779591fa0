//! The clauses in scope as OSCAL controls, each with the one objective that its test is about.

use std::collections::HashSet;

use serde_json::{Value, json};
use tickmark_domain::audit::TestingStatus;

use super::values::{one_line, prose, title};
use crate::report::{Clause, Standard, Test};

/// The catalog's own id, or else the code as a token: `AC-2(1)` gives `ac-2.1`, and `4.1` gives `clause-4.1`.
fn control_id(clause: &Clause) -> String {
    let spelled =
        clause.oscal_id.clone().unwrap_or_else(|| clause.code.to_lowercase().replace('(', ".").replace(')', ""));
    let token: String = spelled
        .chars()
        .map(|letter| {
            if letter.is_ascii_alphanumeric() || ".-_".contains(letter) {
                letter.to_string()
            } else {
                format!("_{:x}", u32::from(letter))
            }
        })
        .collect();
    if token.starts_with(|letter: char| letter.is_ascii_alphabetic() || letter == '_') {
        token
    } else {
        format!("clause-{token}")
    }
}

pub(super) struct Control<'a> {
    /// Unique in the audit, also where two of its standards share a code.
    pub id: String,
    /// The place of its standard in the audit's scope.
    standard: usize,
    pub clause: &'a Clause,
    pub test: &'a Test,
}

pub(super) fn in_scope(standards: &[Standard]) -> Vec<Control<'_>> {
    let (mut taken, mut controls) = (HashSet::new(), Vec::new());
    for (standard, (clause, test)) in
        standards.iter().enumerate().flat_map(|(at, one)| one.in_scope().map(move |it| (at, it)))
    {
        let (own, mut count) = (control_id(clause), 1);
        let mut id = own.clone();
        while !taken.insert(id.clone()) {
            count += 1;
            id = format!("{own}_{count}");
        }
        controls.push(Control { id, standard, clause, test });
    }
    controls
}

impl Control<'_> {
    /// As NIST's catalog of SP 800-53 names the objective of a whole control.
    pub fn objective_id(&self) -> String {
        format!("{}_obj", self.id)
    }

    /// Few catalogs have objectives, so the results define each one themselves.
    pub fn objective(&self) -> Value {
        let demand = format!("Determine whether {} {} is met.", self.clause.code, self.clause.title);
        json!({"control-id": self.id, "parts": [{"id": self.objective_id(), "name": "assessment-objective", "prose": prose(&demand)}]})
    }
}

/// What was reviewed: for each standard, the clauses in scope less those that were found not to apply.
pub(super) fn selections(standards: &[Standard], controls: &[Control]) -> Vec<Value> {
    let selection = |(at, standard): (usize, &Standard)| {
        let own = || controls.iter().filter(|control| control.standard == at);
        let named = |control: &Control| json!({"control-id": control.id});
        json!({
            "description": prose(&standard.label()),
            "include-controls": own().map(named).collect::<Value>(),
            "exclude-controls": own().filter(|control| control.test.status == TestingStatus::NotApplicable).map(named).collect::<Value>(),
            "remarks": standard.notes.as_deref().map(prose),
        })
    };
    match standards {
        [] => vec![json!({"description": "The audit has no scope yet."})],
        _ => standards.iter().enumerate().map(selection).collect(),
    }
}

/// The groups of a catalog in which those ids resolve: codes and titles, and nothing of the standards' text.
pub(super) fn groups(standards: &[Standard], controls: &[Control]) -> Vec<Value> {
    let entry = |Control { id, clause, .. }: &Control| json!({"id": id, "title": title(&clause.title), "props": [{"name": "label", "value": one_line(&clause.code)}]});
    let group = |(at, standard): (usize, &Standard)| json!({"title": title(&standard.label()), "controls": controls.iter().filter(|control| control.standard == at).map(entry).collect::<Value>()});
    standards.iter().enumerate().map(group).collect()
}
