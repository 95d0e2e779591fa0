//! What a command may get and do in an audit: the caller's veil, and their part in it.

use std::collections::HashMap;

use tickmark_domain::{
    Code, Refusal,
    id::{AnyId, EntityType},
    participation::Standing,
    role::{Permission, Roles},
};
use tickmark_entity::{AuditId, AuditParticipant, Record, TypedId, audit_participant};
use tickmark_store::{Result, Veil, any, compiled_once, sql};
use uuid::Uuid;

use super::{
    command::{Intent, Place},
    session::Session,
    tracked::{self, Tracked, each_record},
    tx::Tx,
};

/// What has been found out about the caller of the running command.
#[derive(Default)]
pub(super) struct Clearance {
    pub veil: Option<Veil>,
    seen: HashMap<Uuid, bool>,
    parts: Option<Vec<AuditParticipant>>,
}

impl Clearance {
    pub fn behind(veil: Option<Veil>) -> Self {
        Self { veil, ..Self::default() }
    }
}

/// How someone with these roles stands in an audit in which they have this part.
pub(crate) fn standing(roles: Roles, part: Option<&AuditParticipant>, now: tickmark_domain::Time) -> Standing {
    Standing { roles, part: part.map(|part| *part.role), has_ended: part.is_some_and(|part| part.has_ended(now)) }
}

/// The refusal of a change to a file that the caller sees only because it also serves something else.
pub(crate) fn only_readable() -> Refusal {
    Code::Forbidden.because("You can read this, and not change it.")
}

impl Tx {
    /// Finds out, in one statement, which of these records the caller sees.
    #[compiled_once]
    pub(super) async fn look_at(&mut self, table: &'static str, mut ids: Vec<Uuid>) -> Result<()> {
        ids.retain(|id| !self.call.clearance.seen.contains_key(id));
        if ids.is_empty() {
            return Ok(());
        }
        let query = sql!("SELECT id FROM {table} WHERE tenant_id = ? AND id IN ?", self.tenant(), any(ids.clone()));
        let db = self.store.db().await?;
        db.set_veil(self.call.clearance.veil.clone());
        let found = db.values::<Uuid>(query).await;
        db.set_veil(None);
        self.call.clearance.seen.extend(ids.into_iter().map(|id| (id, false)));
        self.call.clearance.seen.extend(found?.into_iter().map(|id| (id, true)));
        Ok(())
    }

    /// Whether a record is there, and not hidden from the caller.
    async fn finds(&mut self, record: AnyId) -> Result<bool> {
        let Some(table) = tracked::table_of(record.kind) else { return Ok(false) };
        self.look_at(table, vec![record.uuid]).await?;
        Ok(self.call.clearance.seen[&record.uuid])
    }

    /// Whether the caller sees a record that is there.
    pub(crate) async fn sees(&mut self, record: impl TypedId) -> Result<bool> {
        Ok(self.call.clearance.veil.is_none() || self.finds(record.any()).await?)
    }

    /// A record as the rules need it, whether or not the caller sees it. Nothing of it may reach them.
    pub(crate) async fn peek<R: Record>(&mut self, id: R::Id) -> Result<Option<&R>> {
        self.store.preload::<R>(&[id]).await?;
        Ok(self.store.loaded(id))
    }

    /// The audit that a record is, or is part of.
    #[compiled_once]
    pub(crate) async fn audit_of(&mut self, mut record: Option<AnyId>) -> Result<Option<AuditId>> {
        while let Some(id) = record.take_if(|id| id.kind != EntityType::Audit) {
            each_record!(R => if <R as Record>::Id::KIND == id.kind {
                record = self.peek::<R>(id.uuid.into()).await?.and_then(R::within);
            }; Finding, ScopedClause, Comment, FindingAction, EvidenceFile, EvidenceRequest, AuditComment);
        }
        Ok(record.map(|audit| audit.uuid.into()))
    }

    /// Refuses a caller who lacks a permission where this record is: in its audit, or else in the tenant.
    #[compiled_once]
    pub(crate) async fn require(&mut self, permission: Permission, record: Option<AnyId>) -> Result<()> {
        let (roles, user) = (self.actor().roles, self.actor().user);
        let audit = if self.is_tied() { self.audit_of(record).await? } else { None };
        let Some(audit) = audit else { return Ok(roles.require(permission)?) };
        if !self.sees(audit).await? {
            return Err(only_readable().into());
        }
        if self.call.clearance.parts.is_none() {
            self.call.clearance.parts = Some(self.db().await?.by(audit_participant::Column::UserId, user).await?);
        }
        let part = self.call.clearance.parts.iter().flatten().find(|part| part.audit_id == audit);
        Ok(standing(roles, part, self.now()).require(permission)?)
    }

    /// Whether the caller's rights can differ from one audit to the next.
    fn is_tied(&self) -> bool {
        self.actor().ties.takes_part || self.call.clearance.veil.is_some()
    }

    /// Authorises the running command in the place that it names. What is hidden there is refused as what is missing.
    pub(super) async fn authorise_in_place(&mut self) -> Result<()> {
        let Intent { permission, place: Place::Within(record, field), .. } = self.call.intent else { return Ok(()) };
        if permission == Permission::Read || !permission.depends_on_the_audit() || !self.is_tied() {
            return Ok(());
        }
        if !self.finds(record).await? {
            return Err(Code::NotFound.at(field, format!("There is no {} {record}.", record.kind.noun())).into());
        }
        self.require(permission, Some(record)).await
    }
}

impl Session {
    /// Refuses what the gate would, to a viewer who stands so where the command needs its permission.
    pub(crate) fn would_authorise(&self, intent: Intent, standing: Standing) -> Result<(), Refusal> {
        self.actor.authorise(&intent)?;
        if matches!(intent.place, Place::Within(..)) { standing.require(intent.permission) } else { Ok(()) }
    }

    /// How the viewer stands in each of these audits.
    pub async fn standings(&self, audits: &[AuditId]) -> Result<HashMap<AuditId, Standing>> {
        let theirs = sql!("t.user_id = ? AND t.audit_id IN ?", self.actor.user, any(audits.iter().copied()));
        let parts: Vec<AuditParticipant> = self.reader(Permission::Read, EntityType::Audit).await?.find(theirs).await?;
        let of =
            |audit: AuditId| standing(self.actor.roles, parts.iter().find(|part| part.audit_id == audit), self.now());
        Ok(audits.iter().map(|audit| (*audit, of(*audit))).collect())
    }
}
