//! What the organisation does about its standards, from one audit to the next.

use tickmark_domain::control::Implementation;

use crate::{record::record, *};

record! {
    /// Something that the organisation does to meet clauses.
    Control(ControlId) in control, table "controls" {
        pub name: String,
        pub description: Option<String>,
        pub owner_id: Option<UserId>,
        pub implementation: Text<Implementation>,
        pub last_reviewed_at: Option<DateTimeUtc>,
        pub last_reviewed_by: Option<UserId>,
        pub next_review_date: Option<Date>,
        pub review_frequency_days: Option<i32>,
        #[serde(skip)]
        pub search_text: String,
    }
}

record! {
    /// The link from a control to a clause that it answers.
    ControlLink(ControlLinkId) in control_link, table "control_links" {
        pub control_id: ControlId,
        pub clause_id: ClauseId,
    }
}

record! {
    /// The tenant's decision whether a clause applies.
    Applicability(ApplicabilityId) in applicability, table "applicabilities" {
        pub standard_id: StandardId,
        pub clause_id: ClauseId,
        pub is_applicable: bool,
        pub justification: String,
    }
}
