//! Forgetting and keeping: erasure, purge, retention and legal holds.

use tickmark_gateway::Retention;

use crate::prelude::*;

/// A person to erase.
#[derive(InputObject)]
struct UserEraseInput {
    /// The user.
    id: ID,
    /// Why. It goes into the log, without the person's name and address.
    reason: String,
}

/// An entry whose body is to be erased.
#[derive(InputObject)]
struct LogEntryEraseInput {
    /// The entry's index.
    index: i64,
    /// True for an entry of the workspace's log. That needs a workspace admin's token.
    in_workspace_log: Option<bool>,
    /// Why. It goes into the log.
    reason: String,
}

/// A field to redact.
#[derive(InputObject)]
struct RecordRedactInput {
    /// The record, deleted or not.
    id: ID,
    /// One of its fields of free text, such as `description`, or `changeReason`. A refusal lists them.
    field: String,
    /// The words to take out, in their exact letter case. Without them, the whole field goes.
    text: Option<String>,
    /// Why. It goes into the log, without the redacted words.
    reason: String,
}

/// A deleted record to purge.
#[derive(InputObject)]
struct RecordPurgeInput {
    /// The record.
    id: ID,
    /// Why. It goes into the log.
    reason: String,
}

/// How to run the retention.
#[derive(InputObject)]
struct RetentionRunInput {
    /// True only counts what is due.
    dry_run: Option<bool>,
}

/// What a hold is to cover. At least one of the record, the user and the time range is needed.
#[derive(InputObject)]
struct LegalHoldPlaceInput {
    /// A record, with its parts and its history. For an audit that takes in its findings.
    record_id: Option<ID>,
    /// A user, with what they did and what is logged about them.
    user_id: Option<ID>,
    /// The entries from this time on.
    from: Option<Time>,
    /// The entries up to this time.
    until: Option<Time>,
    /// Why.
    reason: String,
}

inputs! {
    /// A hold to lift.
    LegalHoldLiftInput(id, reason: String) {}
}

payload! {
    /// The outcome of erasing a person.
    UserErasePayload(erased: commands::Erased) {
        /// How many of their entries lost the actor and request sections.
        erased_actions: Option<usize> = Some(erased.actions),
        /// How many entries about them lost their body.
        erased_bodies: Option<usize> = Some(erased.bodies),
    }
}

payload! {
    /// The outcome of erasing an entry's body.
    LogEntryErasePayload(_done: ()) {}
}

payload! {
    /// The outcome of a redaction.
    RecordRedactPayload(count: usize) {
        /// How many of the record's entries held the words, and lost their body.
        erased_bodies: Option<usize> = Some(count),
    }
}

payload! {
    /// The outcome of a purge.
    RecordPurgePayload(count: usize, records) {
        /// Their ids, for a cache to forget; null if they are too many to tell.
        purged_ids: Option<Vec<AnyId>> = records.as_ref().map(|records| records.purged.clone()),
        /// How many records went: the one named, and its parts.
        purged_count: Option<usize> = Some(count),
    }
}

payload! {
    /// What a run of the retention did, or would do.
    RetentionRunPayload(done: Retention) {
        /// The entries that expired.
        expired_entries: Option<u64> = Some(done.expired_entries),
        /// The deleted records that were purged, not counting their parts.
        purged_records: Option<u64> = Some(done.purged_records),
        /// The entries that are due and under a legal hold.
        held_entries: Option<u64> = Some(done.held_entries),
        /// The deleted records that are due and under a legal hold.
        held_records: Option<u64> = Some(done.held_records),
    }
}

payload! {
    /// The outcome of a change to a legal hold.
    LegalHoldPayload { legal_hold: LegalHold }
}

#[fields(erasure_mutations)]
impl Mutation {
    /// Removes a person's name, email address, IP addresses and user agents from this tenant's records and from every
    /// entry, ends their membership and revokes their tokens. Every proof stays valid. This cannot be undone.
    async fn user_erase(&self, ctx: &Context<'_>, input: UserEraseInput) -> Result<UserErasePayload> {
        submit(ctx, || Ok(commands::UserErase { user: id(&input.id, "id")?, reason: input.reason })).await
    }

    /// Erases the body of one entry, for a name that was typed into free text. This cannot be undone.
    async fn log_entry_erase(&self, ctx: &Context<'_>, input: LogEntryEraseInput) -> Result<LogEntryErasePayload> {
        let entry = commands::LogEntryErase { index: input.index, reason: input.reason };
        match input.in_workspace_log {
            Some(true) => submit(ctx, || Ok(commands::WorkspaceLogEntryErase { entry })).await,
            _ => submit(ctx, || Ok(entry)).await,
        }
    }

    /// Puts `[redacted]` in place of words in one field of a record, even of an approved audit, and erases the bodies of
    /// the record's entries that hold them. It is logged, needs the role `ADMIN`, and cannot be undone.
    async fn record_redact(&self, ctx: &Context<'_>, input: RecordRedactInput) -> Result<RecordRedactPayload> {
        let RecordRedactInput { id, field, text: words, reason } = input;
        submit(ctx, || Ok(commands::RecordRedact { record: any_id(&id, "id")?, field, words, reason })).await
    }

    /// Removes a deleted record for good, with its parts and the bodies of its entries. Their leaves stay.
    async fn record_purge(&self, ctx: &Context<'_>, input: RecordPurgeInput) -> Result<RecordPurgePayload> {
        submit(ctx, || Ok(commands::RecordPurge::new(any_id(&input.id, "id")?, input.reason))).await
    }

    /// Does now what the background job does: purges the deleted records and expires the entries whose time is up.
    async fn retention_run(&self, ctx: &Context<'_>, input: RetentionRunInput) -> Result<RetentionRunPayload> {
        respond(ctx.session().enforce_retention(input.dry_run == Some(true)).await.map(|counts| (counts, None)))
    }

    /// Keeps a record, a user or a time range from expiry, purge and erasure.
    async fn legal_hold_place(&self, ctx: &Context<'_>, input: LegalHoldPlaceInput) -> Result<LegalHoldPayload> {
        let LegalHoldPlaceInput { record_id, user_id, from, until, reason } = input;
        submit(ctx, || {
            let record = record_id.map(|record| any_id(&record, "recordId")).transpose()?;
            Ok(commands::LegalHoldPlace { record, user: optional_id(&user_id, "userId")?, from, until, reason })
        })
        .await
    }

    /// Lifts a legal hold.
    async fn legal_hold_lift(&self, ctx: &Context<'_>, input: LegalHoldLiftInput) -> Result<LegalHoldPayload> {
        submit(ctx, || Ok(commands::LegalHoldLift(input.target()?))).await
    }
}
