//! Legal holds.

use crate::prelude::*;

shows!(LegalHold in LegalHolds);

/// Keeps what it covers from expiry, purge and erasure until it is lifted.
#[object(node, with(viewer_fields!, standard_fields!))]
impl LegalHold {
    /// The id.
    fn id(&self) -> AnyId {
        self.0.id.any()
    }
    /// Why it was placed.
    fn reason(&self) -> &str {
        &self.0.reason
    }
    /// The record that it covers, with its parts and its history. For an audit that takes in its findings.
    fn record_id(&self) -> Option<AnyId> {
        self.0.record.map(|record| *record)
    }
    /// The user whom it covers, with what they did and what is logged about them.
    fn user(&self, ctx: &Context<'_>) -> Later<Option<User>> {
        User::load(ctx, self.0.user_id)
    }
    /// The start of the time range whose entries it covers.
    fn from(&self) -> Option<Time> {
        self.0.covers_from
    }
    /// The end of that range.
    fn until(&self) -> Option<Time> {
        self.0.covers_until
    }
    /// When it was lifted.
    fn lifted_at(&self) -> Option<Time> {
        self.0.lifted_at
    }
    /// Who lifted it.
    fn lifted_by(&self, ctx: &Context<'_>) -> Later<Option<User>> {
        User::load(ctx, self.0.lifted_by)
    }
}

/// Which holds to list.
#[derive(Default, InputObject)]
pub(crate) struct LegalHoldFilter {
    /// Those that have been lifted, or those in force.
    pub is_lifted: Option<bool>,
}
