//! API tokens.

use crate::prelude::*;

/// A new API token.
#[derive(InputObject)]
struct TokenCreateInput {
    /// What it is for.
    name: String,
    /// The member whom it acts as. The default is the viewer.
    user_id: Option<ID>,
    /// When it stops working. The default is never.
    expires_at: Option<Time>,
    /// Whether it may create tenants and read the workspace's log. Only a token that may can pass that on; by default
    /// it does so to a token for the same user.
    is_workspace_admin: Option<bool>,
}

inputs! {
    /// A token to revoke.
    TokenRevokeInput(id, reason: Option<String>) {}
}

payload! {
    /// A new token and its secret.
    TokenCreatePayload(new: commands::NewToken) {
        /// The token; null after a refusal.
        token: Option<Token> = Some(shown(new.token)),
        /// What to send as `Authorization: Bearer`. It is shown this once: a retry under the same `Idempotency-Key`
        /// gets null.
        secret: Option<String> = new.secret,
    }
}

payload! {
    /// The outcome of a change to a token.
    TokenPayload { token: Token }
}

#[fields(token_mutations)]
impl Mutation {
    /// Makes an API token for a member.
    async fn token_create(&self, ctx: &Context<'_>, input: TokenCreateInput) -> Result<TokenCreatePayload> {
        let TokenCreateInput { name, user_id, expires_at, is_workspace_admin } = input;
        submit(ctx, || {
            Ok(commands::TokenCreate { name, user: optional_id(&user_id, "userId")?, expires_at, is_workspace_admin })
        })
        .await
    }

    /// Revokes a token, at once and on every server.
    async fn token_revoke(&self, ctx: &Context<'_>, input: TokenRevokeInput) -> Result<TokenPayload> {
        submit(ctx, || Ok(commands::TokenRevoke(input.target()?))).await
    }
}
