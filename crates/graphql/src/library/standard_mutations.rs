//! Standards.

use tickmark_domain::standard::StandardDomain;
use tickmark_gateway::Patch;

use crate::prelude::*;

/// What a standard may say of itself besides its code, name and version.
#[derive(InputObject)]
struct StandardDetails {
    /// The name for tight places.
    short_name: MaybeUndefined<String>,
    /// What it is about.
    description: MaybeUndefined<String>,
    /// Who publishes it.
    publisher: MaybeUndefined<String>,
    /// When it came into force.
    effective_date: MaybeUndefined<Date>,
    /// The field that it governs.
    domain: MaybeUndefined<Enum<StandardDomain>>,
    /// A JSON object of your own.
    metadata: MaybeUndefined<Json>,
}

impl StandardDetails {
    fn with(self, code: Patch<String>, name: Patch<String>, version: Patch<String>) -> commands::StandardFields {
        commands::StandardFields {
            code,
            name,
            version,
            short_name: patch(self.short_name),
            description: patch(self.description),
            publisher: patch(self.publisher),
            effective_date: date_patch(self.effective_date),
            domain: word_patch(self.domain),
            metadata: patch(self.metadata),
        }
    }
}

/// A new standard, with no clauses yet.
#[derive(InputObject)]
struct StandardCreateInput {
    /// The code that all its editions share.
    code: String,
    /// The full name.
    name: String,
    /// The edition.
    version: String,
    #[graphql(flatten)]
    details: StandardDetails,
}

inputs! {
    /// A standard and what to change. A field that is omitted stays as it is, and null clears it.
    StandardUpdateInput(id, reason: Option<String>) {
        /// The code that all its editions share.
        code: MaybeUndefined<String>,
        /// The full name.
        name: MaybeUndefined<String>,
        /// The edition.
        version: MaybeUndefined<String>,
        #[graphql(flatten)]
        details: StandardDetails,
    }

    /// A standard to deactivate.
    StandardDeactivateInput(id, reason: Option<String>) {}

    /// A standard to activate again.
    StandardActivateInput(id, reason: Option<String>) {}

    /// A standard to delete.
    StandardDeleteInput(id, reason: Option<String>) {}

    /// A standard to restore.
    StandardRestoreInput(id, reason: Option<String>) {}
}

payload! {
    /// The outcome of a change to a standard.
    StandardPayload { standard: Standard }
}

#[fields(standard_mutations)]
impl Mutation {
    /// Creates a standard of your own, to fill with `clauseCreate`.
    async fn standard_create(&self, ctx: &Context<'_>, input: StandardCreateInput) -> Result<StandardPayload> {
        let fields = input.details.with(Patch::Set(input.code), Patch::Set(input.name), Patch::Set(input.version));
        submit(ctx, || Ok(commands::StandardCreate(fields))).await
    }

    /// Edits a standard. Its code and version are fixed while a locked scope holds any of it.
    async fn standard_update(&self, ctx: &Context<'_>, input: StandardUpdateInput) -> Result<StandardPayload> {
        submit(ctx, || {
            Ok(commands::StandardUpdate(
                input.target()?,
                input.details.with(patch(input.code), patch(input.name), patch(input.version)),
            ))
        })
        .await
    }

    /// Keeps a standard from entering further scopes. The audits that have it keep it.
    async fn standard_deactivate(&self, ctx: &Context<'_>, input: StandardDeactivateInput) -> Result<StandardPayload> {
        submit(ctx, || Ok(commands::StandardSetActive(input.target()?, false))).await
    }

    /// Lets a standard enter scopes again.
    async fn standard_activate(&self, ctx: &Context<'_>, input: StandardActivateInput) -> Result<StandardPayload> {
        submit(ctx, || Ok(commands::StandardSetActive(input.target()?, true))).await
    }

    /// Deletes a standard with its clauses, unless an audit or a finding uses it. This can be undone.
    async fn standard_delete(&self, ctx: &Context<'_>, input: StandardDeleteInput) -> Result<StandardPayload> {
        submit(ctx, || Ok(commands::StandardDelete(input.target()?))).await
    }

    /// Restores a deleted standard with the clauses that were deleted with it.
    async fn standard_restore(&self, ctx: &Context<'_>, input: StandardRestoreInput) -> Result<StandardPayload> {
        submit(ctx, || Ok(commands::StandardRestore(input.target()?))).await
    }
}
