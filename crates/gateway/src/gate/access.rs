//! The entries of readings and exports, which change no record.

use std::time::Duration;

use serde::Serialize;
use tickmark_domain::id::EntityType;
use tickmark_ledger::body::{AccessType, DataScope, Object};
use tickmark_store::{Error, Result};
use tokio::sync::OwnedSemaphorePermit;

use super::{
    command::{Command, Intent},
    session::Session,
    throttle::Flood,
    tx::Tx,
};

/// How data leaves, how much of it, and what for unless the caller says.
pub(crate) type Outflow = (AccessType, DataScope, &'static str);

/// The entry of something that changes no record.
#[derive(Serialize)]
pub(crate) struct Access {
    #[serde(skip)]
    intent: Intent,
    label: String,
    details: Object,
    outflow: Option<(AccessType, DataScope, String)>,
}

impl Access {
    pub fn new(intent: Intent, label: &str) -> Self {
        Self { intent, label: label.to_owned(), details: Object::new(), outflow: None }
    }

    pub fn detail(mut self, key: &str, value: impl Into<serde_json::Value>) -> Self {
        self.details.insert(key.to_owned(), value.into());
        self
    }
}

impl Command for Access {
    type Output = ();

    fn intent(&self) -> Intent {
        self.intent
    }

    async fn run(&self, tx: &mut Tx) -> Result<()> {
        if self.intent.needs_workspace_admin {
            tx.enter(tx.workspace()).await?;
        }
        let mut change = tx.change().label(&self.label);
        self.details.iter().for_each(|(key, value)| change.add_detail(key, value));
        if let Some(user) = self.intent.id.filter(|_| self.intent.kind == EntityType::User) {
            change.about(user.into());
        }
        tx.note(match &self.outflow {
            Some((kind, scope, purpose)) => change.access(*kind, *scope, purpose),
            None => change,
        });
        Ok(())
    }
}

impl Session {
    /// The entry of a reading or an export by this session.
    pub(crate) fn access(&self, intent: Intent, label: &str, (kind, scope, usual): Outflow) -> Access {
        let purpose = self.purpose.as_deref().unwrap_or(usual).to_owned();
        let access = Access { outflow: Some((kind, scope, purpose)), ..Access::new(intent, label) };
        if self.is_by_link { access.detail("bySignedLink", true) } else { access }
    }

    /// Lets a read begin that goes through much of the database: only a few at once, and only so many a minute.
    pub(crate) async fn admit_heavy_read(&self, intent: Intent) -> Result<OwnedSemaphorePermit> {
        self.authorise(intent).await?;
        self.admit(Flood::Exports)?;
        self.heavy_read_place().await
    }

    pub(crate) async fn heavy_read_place(&self) -> Result<OwnedSemaphorePermit> {
        let place =
            tokio::time::timeout(Duration::from_secs(30), self.gateway.heavy_reads.clone().acquire_owned()).await;
        place.map_err(|_| Error::Busy("Too many exports are under way."))?.map_err(Error::internal)
    }

    pub(crate) async fn begin_export(&self, export: Access) -> Result<OwnedSemaphorePermit> {
        let place = self.admit_heavy_read(export.intent).await?;
        self.submit(export).await?;
        Ok(place)
    }
}
