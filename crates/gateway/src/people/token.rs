//! API tokens.

use serde::{Deserialize, Serialize};
use tickmark_domain::{Code, Time, id::EntityType, log::Action, role::Permission, text};
use tickmark_entity::{Token, TokenId, UserId};
use tickmark_store::Result;

use crate::{
    gate::{Command, Intent, Tx, actor},
    shared::Target,
};

#[derive(Default, Serialize)]
pub struct TokenCreate {
    pub name: String,
    /// Whom the token acts as. Without it, the caller.
    pub user: Option<UserId>,
    pub expires_at: Option<Time>,
    /// The power over the workspace lies in the token and not in the user, and only a token that has it can pass it
    /// on. Otherwise any tenant's admin could add the workspace admin as a member and make a token for them.
    pub is_workspace_admin: Option<bool>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct NewToken {
    pub token: Token,
    /// Never stored, so a retry does not get it again.
    #[serde(skip)]
    pub secret: Option<String>,
}

impl Command for TokenCreate {
    type Output = NewToken;

    fn intent(&self) -> Intent {
        let intent = Intent::new(Permission::Administer, Action::Create, EntityType::Token);
        if self.is_workspace_admin == Some(true) { intent.for_workspace() } else { intent }
    }

    async fn run(&self, tx: &mut Tx) -> Result<NewToken> {
        let name = text::required("name", &self.name, text::NAME)?;
        let expires_at = self.expires_at.map(|time| text::time("expiresAt", time)).transpose()?;
        if expires_at.is_some_and(|time| time <= tx.now()) {
            return Err(Code::Invalid.at("expiresAt", "`expiresAt` must lie in the future.").into());
        }
        let user_id = tx.require_member(self.user.unwrap_or(tx.actor().user), "userId").await?.user_id;
        let is_workspace_admin =
            self.is_workspace_admin.unwrap_or(tx.actor().is_workspace_admin && user_id == tx.actor().user);
        let secret = actor::new_secret(tx.tenant());
        let secret_hash = actor::hash_secret(&secret);
        let token =
            Token { id: tx.new_id(), user_id, name, secret_hash, is_workspace_admin, expires_at, ..Token::default() };
        Ok(NewToken { token: tx.create(tx.change(), token)?, secret: Some(secret) })
    }
}

#[derive(Serialize)]
pub struct TokenRevoke(pub Target<TokenId>);

impl Command for TokenRevoke {
    type Output = Token;

    fn intent(&self) -> Intent {
        self.0.intent(Permission::Administer, Action::Revoke)
    }

    async fn run(&self, tx: &mut Tx) -> Result<Token> {
        let before: Token = self.0.load(tx).await?;
        let after = Token { revoked_at: before.revoked_at.or(Some(tx.now())), ..before.clone() };
        tx.update(self.0.change(tx)?, &before, after)
    }
}
