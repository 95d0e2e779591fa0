//! Checkpoints and proofs.

use crate::prelude::*;

#[fields(proof_queries)]
impl Query {
    /// A signed checkpoint that covers every entry committed before the call.
    async fn checkpoint(&self, ctx: &Context<'_>, workspace: Option<bool>) -> Result<Checkpoint> {
        Ok(ctx.session().checkpoint(workspace == Some(true)).await?.into())
    }
    /// The proof that an entry is in the log. Needs the role `AUDIT_ADMIN` or `ADMIN`.
    async fn inclusion_proof(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "The entry's index.")] index: i64,
        #[graphql(desc = "The size of the checkpoint to prove it in. The default is the log's end.")] size: Option<i64>,
        workspace: Option<bool>,
    ) -> Result<InclusionProof> {
        Ok(ctx.session().inclusion(workspace == Some(true), index, size).await?.into())
    }
    /// The proof that the log has only grown since an earlier checkpoint.
    async fn consistency_proof(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "The size of the earlier checkpoint.")] from_size: i64,
        #[graphql(desc = "The size of the later one. The default is the log's end.")] to_size: Option<i64>,
        workspace: Option<bool>,
    ) -> Result<ConsistencyProof> {
        Ok(ctx.session().consistency(workspace == Some(true), from_size, to_size).await?.into())
    }
    /// Has the server check the whole log, and each record against its history. To check without trusting the server,
    /// export the log and run `tickmark verify`. Needs the role `AUDIT_ADMIN` or `ADMIN`.
    async fn verification(&self, ctx: &Context<'_>) -> Result<Verification> {
        Ok(Verification(ctx.session().verify().await?))
    }
}
