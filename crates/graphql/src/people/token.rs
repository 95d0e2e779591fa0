//! API tokens.

use crate::prelude::*;

shows!(Token in Tokens);

/// An API token, which acts as one user in one tenant. Its secret is shown once, when it is made.
#[object(node, with(viewer_fields!, standard_fields!))]
impl Token {
    /// The id.
    fn id(&self) -> AnyId {
        self.0.id.any()
    }
    /// What it is for.
    fn name(&self) -> &str {
        &self.0.name
    }
    /// Whom it acts as.
    fn user(&self, ctx: &Context<'_>) -> Later<Option<User>> {
        User::load(ctx, Some(self.0.user_id))
    }
    /// Whether it may create tenants and read the workspace's log, while its user is an admin.
    fn is_workspace_admin(&self) -> bool {
        self.0.is_workspace_admin
    }
    /// When it stops working.
    fn expires_at(&self) -> Option<Time> {
        self.0.expires_at
    }
    /// When it was revoked.
    fn revoked_at(&self) -> Option<Time> {
        self.0.revoked_at
    }
}

/// Which tokens to list.
#[derive(Default, InputObject)]
pub(crate) struct TokenFilter {
    /// Those that act as this user.
    user_id: Option<ID>,
}

impl TokenFilter {
    pub fn list(self, order_by: Option<Order<reads::TokenOrderField>>) -> Result<reads::Tokens, Refusal> {
        Ok(reads::Tokens { user: optional_id(&self.user_id, "userId")?, order: order(order_by) })
    }
}
