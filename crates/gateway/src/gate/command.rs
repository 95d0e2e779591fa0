//! What a command is.

use serde::{Deserialize, Serialize, de::DeserializeOwned};
use tickmark_domain::{
    id::{AnyId, EntityType},
    log::{Action, ChangeSource},
    role::Permission,
};
use tickmark_entity::TypedId;
use tickmark_store::Result;
use uuid::Uuid;

use super::tx::Tx;

/// One thing that a caller wants changed.
///
/// A command loads rows, asks the domain, and saves. It knows nothing of the commit, which it may share with others,
/// and it may be run again if that shared transaction fails for another's sake.
pub trait Command: Serialize + Send + Sync + 'static {
    type Output: Serialize + DeserializeOwned + Clone + Send + Sync + 'static;
    /// Whether it is heavy enough to get a transaction of its own.
    const ALONE: bool = false;
    /// Whether it decides by a survey of the log, which is then made before it takes the lock. It must be `ALONE`.
    const SURVEYS: bool = false;

    fn intent(&self) -> Intent;

    fn run(&self, tx: &mut Tx) -> impl Future<Output = Result<Self::Output>> + Send;
}

/// What a command means to do: enough to authorise it, and to log the attempt if it is denied.
#[derive(Clone, Copy, Debug)]
pub struct Intent {
    pub(crate) permission: Permission,
    pub(crate) action: Action,
    pub(crate) kind: EntityType,
    pub(crate) id: Option<Uuid>,
    pub(crate) source: ChangeSource,
    pub(crate) needs_workspace_admin: bool,
    /// Whether its entries count as the system's, whoever sent it.
    pub(crate) automated: bool,
    pub(crate) place: Place,
}

/// Where a command needs its permission.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Place {
    /// Only a role gives it.
    Tenant,
    /// In the audit of this record, if it has one. The input that names the record comes with it.
    Within(AnyId, &'static str),
    /// At each record that it changes, where the command itself calls [`Tx::require`].
    Piecewise,
}

impl Intent {
    pub(crate) fn new(permission: Permission, action: Action, kind: EntityType) -> Self {
        Self {
            permission,
            action,
            kind,
            id: None,
            source: ChangeSource::Api,
            needs_workspace_admin: false,
            automated: false,
            place: Place::Tenant,
        }
    }

    /// The intent to do something to one record.
    pub(crate) fn on<I: TypedId>(permission: Permission, action: Action, id: I) -> Self {
        Self::new(permission, action, I::KIND).maybe_on(Some(id)).within(id.any(), "id")
    }

    pub(crate) fn within(self, record: AnyId, field: &'static str) -> Self {
        Self { place: Place::Within(record, field), ..self }
    }

    pub(crate) fn piecewise(self) -> Self {
        Self { place: Place::Piecewise, ..self }
    }

    pub(crate) fn maybe_on(self, id: Option<impl Into<Uuid>>) -> Self {
        Self { id: id.map(Into::into), ..self }
    }

    pub(crate) fn by_way_of(self, source: ChangeSource) -> Self {
        Self { source, ..self }
    }

    pub(crate) fn for_workspace(self) -> Self {
        Self { needs_workspace_admin: true, ..self }
    }

    pub(crate) fn automated(self) -> Self {
        Self { automated: true, ..self }
    }
}

/// A command whose caller wants its warnings too.
#[derive(Serialize)]
#[serde(transparent)]
pub struct WithWarnings<C>(pub C);

/// A command's output, and what it did that the caller may not have meant.
#[derive(Clone, Serialize, Deserialize)]
pub struct Warned<T> {
    /// Flat, so that a reply that was stored without warnings is read as well.
    #[serde(flatten)]
    pub output: T,
    #[serde(default)]
    pub warnings: Vec<String>,
}

impl<C: Command> Command for WithWarnings<C> {
    type Output = Warned<C::Output>;
    const ALONE: bool = C::ALONE;
    const SURVEYS: bool = C::SURVEYS;

    fn intent(&self) -> Intent {
        self.0.intent()
    }

    async fn run(&self, tx: &mut Tx) -> Result<Self::Output> {
        Ok(Warned { output: self.0.run(tx).await?, warnings: tx.take_warnings() })
    }
}
