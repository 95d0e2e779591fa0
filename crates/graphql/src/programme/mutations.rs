//! Making the next audit from an earlier one.

use tickmark_domain::plan::ClauseMatching;

use crate::prelude::*;

/// A standard in an audit's scope, and the version that takes its place.
#[derive(InputObject)]
struct NewVersionInput {
    /// The standard in the earlier scope.
    from_standard_id: ID,
    /// The one for the new scope.
    to_standard_id: ID,
    /// How their clauses are matched. By default the mappings between them lead, and codes serve where there are none.
    matching: Option<Enum<ClauseMatching>>,
}

inputs! {
    /// An audit, and what is to be different in the next one.
    AuditRollForwardInput(id, reason: Option<String>) {
        /// The name of the new audit.
        name: String,
        /// The day on which it is meant to start. The requests' dates move as far as this does, and else are left empty.
        planned_start: Option<Date>,
        /// The day on which it is meant to end.
        planned_end: Option<Date>,
        /// The standards that move to another version.
        new_versions: Option<Vec<NewVersionInput>>,
        /// True leaves out the clauses that `applicabilitySet` says do not apply.
        exclude_not_applicable: Option<bool>,
    }
}

#[fields(programme_mutations)]
impl Mutation {
    /// Makes a planned audit with the same plan, scope, participants and requests, and no results. Returns the new audit.
    /// `warnings` says what did not carry over.
    async fn audit_roll_forward(&self, ctx: &Context<'_>, input: AuditRollForwardInput) -> Result<AuditPayload> {
        submit_warned(ctx, || {
            let version = |given: &NewVersionInput| {
                let (from, to) =
                    (id(&given.from_standard_id, "newVersions")?, id(&given.to_standard_id, "newVersions")?);
                Ok(commands::NewVersion { from, to, matching: word(given.matching) })
            };
            Ok(commands::AuditRollForward {
                target: input.target()?,
                versions: input.new_versions.iter().flatten().map(version).collect::<Result<_, Refusal>>()?,
                name: input.name,
                planned_start: input.planned_start.map(|day| day.0),
                planned_end: input.planned_end.map(|day| day.0),
                only_applicable: input.exclude_not_applicable == Some(true),
            })
        })
        .await
    }
}
