//! Creating and renaming tenants. These are the workspace's events.

use serde::{Deserialize, Serialize};
use tickmark_domain::{
    id::EntityType,
    log::Action,
    role::{Permission, Role},
    text,
};
use tickmark_entity::{Member, Tenant, TenantId, Text, Token};
use tickmark_store::Result;

use super::settings;
use crate::{
    gate::{Command, Intent, Tx, actor},
    people::user_for,
    shared::Target,
};

#[derive(Default, Serialize)]
pub struct TenantCreate {
    pub name: String,
    /// The first admin's email address and name. Without them it is the caller.
    pub admin: Option<(String, String)>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct NewTenant {
    pub tenant: Tenant,
    /// Never stored, so a retry does not get it again.
    #[serde(skip)]
    pub admin_token: Option<String>,
}

impl Command for TenantCreate {
    type Output = NewTenant;
    const ALONE: bool = true;

    fn intent(&self) -> Intent {
        Intent::new(Permission::Administer, Action::Create, EntityType::Tenant).for_workspace()
    }

    async fn run(&self, tx: &mut Tx) -> Result<NewTenant> {
        let tenant =
            Tenant { id: tx.new_id(), name: text::required("name", &self.name, text::NAME)?, ..Tenant::default() };
        let caller = tx.actor().clone();
        let admin = match &self.admin {
            None => Member { user_id: caller.user, email: caller.email, name: caller.name, ..Member::default() },
            Some((email, name)) => {
                let (email, name) = (text::email("adminEmail", email)?, text::required("adminName", name, text::NAME)?);
                let user_id = user_for(tx, &email).await?;
                Member { user_id, email: Some(email), name: Some(name), ..Member::default() }
            }
        };
        let secret = actor::new_secret(tenant.id);
        tx.enter(tx.workspace()).await?;
        Ok(NewTenant { tenant: found(tx, tenant, admin, &secret, false)?, admin_token: Some(secret) })
    }
}

/// Saves a tenant in the workspace's log, and begins its own log with its settings, its admin and their token.
fn found(tx: &mut Tx, tenant: Tenant, admin: Member, secret: &str, is_workspace_admin: bool) -> Result<Tenant> {
    let tenant = tx.create(tx.change(), tenant)?;
    tx.enter_new(tenant.id);
    // A tenant could never erase someone who is not its member, so only the workspace's log says who that was.
    let stranger = tx.actor().user != admin.user_id;
    tx.create(tx.change().anonymous(stranger), settings::defaults(tenant.id))?;
    let admin = tx.create(
        tx.change().anonymous(stranger),
        Member { id: tx.new_id(), roles: Text(Role::Admin.into()), ..admin },
    )?;
    let (name, secret_hash) = ("First admin token".to_owned(), actor::hash_secret(secret));
    tx.create(
        tx.change().anonymous(stranger),
        Token { id: tx.new_id(), user_id: admin.user_id, name, secret_hash, is_workspace_admin, ..Token::default() },
    )?;
    Ok(tenant)
}

/// The first command of a workspace.
#[derive(Serialize)]
pub(crate) struct FirstStart {
    pub tenant: TenantId,
    #[serde(skip)]
    pub secret: String,
}

impl Command for FirstStart {
    type Output = Tenant;

    fn intent(&self) -> Intent {
        Intent::new(Permission::Administer, Action::Create, EntityType::Tenant).for_workspace()
    }

    async fn run(&self, tx: &mut Tx) -> Result<Tenant> {
        let tenant = Tenant { id: self.tenant, name: "Default".to_owned(), ..Tenant::default() };
        let (email, name) = (Some("admin@localhost".to_owned()), Some("Administrator".to_owned()));
        let admin = Member { user_id: tx.new_id(), email, name, ..Member::default() };
        found(tx, tenant, admin, &self.secret, true)
    }
}

#[derive(Serialize)]
pub struct TenantRename {
    pub target: Target<TenantId>,
    pub name: String,
}

impl Command for TenantRename {
    type Output = Tenant;
    const ALONE: bool = true;

    fn intent(&self) -> Intent {
        self.target.intent(Permission::Administer, Action::Update).for_workspace()
    }

    async fn run(&self, tx: &mut Tx) -> Result<Tenant> {
        tx.enter(tx.workspace()).await?;
        let before: Tenant = self.target.load(tx).await?;
        let after = Tenant { name: text::required("name", &self.name, text::NAME)?, ..before.clone() };
        tx.update(self.target.change(tx)?, &before, after)
    }
}
