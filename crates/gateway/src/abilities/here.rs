//! The facts that the rules go by, and the viewer's place among them.

use std::collections::HashMap;

use tickmark_domain::{Code, Refusal, id::EntityType, log::Action, participation::Standing, role::Permission};
use tickmark_entity::{Audit, AuditId, Record, TypedId, UserId};
use tickmark_ledger::body::Operation;
use tickmark_store::{Result, sql};
use uuid::Uuid;

use super::{Abilities, Ability};
use crate::{
    audits::allow_in_approved,
    gate::{Intent, Session, Tracked},
    shared::{Obstacle, Stopped, is_own, refuse_archived, require_deleted},
};

pub(super) type Rule = Result<(), Refusal>;

/// Stands in for the reason that a step needs, which is the caller's to give.
pub(super) const REASON: Option<&str> = Some("given");

/// Columns that can be large, and that no rule reads.
#[rustfmt::skip]
const BULKY: &[&str] = &[
    "description", "description_long", "metadata", "search_text", "evidence", "root_cause", "corrective_action",
    "objectives", "criteria", "conclusion", "notes", "body", "clause_ids", "scan_marks",
];

/// Some records that the viewer sees.
pub(super) struct Facts<R: Record>(HashMap<R::Id, R>);

impl<R: Record> Facts<R> {
    pub fn get(&self, id: R::Id) -> Option<&R> {
        self.0.get(&id)
    }

    pub fn iter(&self) -> impl Iterator<Item = &R> {
        self.0.values()
    }

    /// What each of them offers. One for which that is nothing hangs on something that has just gone.
    pub fn each(&self, abilities: impl Fn(&R) -> Option<Vec<Ability>>) -> Result<Abilities> {
        Ok(self.iter().filter_map(|row| Some((row.id().into(), abilities(row)?))).collect())
    }
}

/// Some audits, and how the viewer stands in each.
pub(super) struct Places<'a> {
    session: &'a Session,
    pub audits: Facts<Audit>,
    standings: HashMap<AuditId, Standing>,
}

impl Places<'_> {
    pub fn at(&self, audit: Option<AuditId>) -> Here<'_> {
        let here = self.session.in_tenant();
        let standing = audit.and_then(|audit| self.standings.get(&audit)).copied().unwrap_or(here.standing);
        Here { audit: audit.and_then(|audit| self.audits.get(audit)), standing, ..here }
    }
}

impl Session {
    pub(super) async fn facts<R: Tracked>(&self, ids: impl Iterator<Item = impl Into<Uuid>>) -> Result<Facts<R>> {
        let ids: Vec<R::Id> = ids.map(|id| id.into().into()).collect();
        let columns: Vec<&str> = R::FILLS.iter().map(|(name, _)| *name).filter(|name| !BULKY.contains(name)).collect();
        let rows = if ids.is_empty() { Vec::new() } else { self.records_with::<R>(&ids, Some(&columns)).await? };
        Ok(Facts(rows.into_iter().map(|row| (row.id(), row)).collect()))
    }

    pub(super) async fn places(&self, audits: impl Iterator<Item = AuditId>) -> Result<Places<'_>> {
        self.places_of(self.facts(audits).await?).await
    }

    pub(super) async fn places_of(&self, audits: Facts<Audit>) -> Result<Places<'_>> {
        let ids: Vec<AuditId> = audits.0.keys().copied().filter(|_| self.actor.takes_part()).collect();
        let standings = if ids.is_empty() { HashMap::new() } else { self.standings(&ids).await? };
        Ok(Places { session: self, audits, standings })
    }

    /// Those of the records that matter which an obstacle stops. As for the command, what is hidden counts too.
    pub(super) async fn stopped<R: Record>(
        &self,
        obstacle: Obstacle,
        rows: &Facts<R>,
        matters: impl Fn(&R) -> bool,
    ) -> Result<Stopped> {
        match Vec::from_iter(rows.iter().filter(|row| matters(row)).map(|row| row.id().into())) {
            ids if ids.is_empty() => Ok(Stopped::default()),
            ids => obstacle.among(&mut *self.gateway.readers.of(self.tenant).await?, ids).await,
        }
    }

    pub(super) fn in_tenant(&self) -> Here<'_> {
        Here { session: self, audit: None, standing: Standing { roles: self.actor.roles, ..Standing::default() } }
    }
}

/// The viewer at a record: in its audit, or else in the tenant.
#[derive(Clone, Copy)]
pub(super) struct Here<'a> {
    pub session: &'a Session,
    pub audit: Option<&'a Audit>,
    pub standing: Standing,
}

impl Here<'_> {
    pub fn user(self) -> UserId {
        self.session.actor.user
    }

    pub fn ability(self, mutation: &'static str, intent: Intent, rule: Rule) -> Ability {
        Ability { mutation, input: None, refusal: self.session.would_authorise(intent, self.standing).and(rule).err() }
    }

    /// That the audit is there, and not archived.
    pub fn audit_is_editable(self) -> Rule {
        self.audit.map_or(Ok(()), |audit| live(audit).and(refuse_archived(audit.archived_at, "audit")))
    }

    /// That it is not over either.
    pub fn audit_is_open(self) -> Rule {
        self.audit_is_editable().and(self.audit.map_or(Ok(()), |audit| audit.status.allow_editing()))
    }

    /// That its approval lets a record be saved, or one field of it.
    pub fn saves(self, kind: EntityType, operation: Operation, field: Option<&str>) -> Rule {
        let approved_at = self.audit.and_then(|audit| audit.approved_at);
        approved_at.map_or(Ok(()), |_| allow_in_approved(kind, operation, field, self.standing.roles))
    }

    /// That a record can be deleted, or else restored, by who made it or by an auditor.
    pub fn undoes<R: Record>(self, row: &R, to_delete: bool) -> Rule {
        if to_delete { live(row) } else { require_deleted(row) }?;
        if is_own(row, self.user()) { Ok(()) } else { self.standing.require(Permission::DecideFindings) }
    }
}

/// Makes a list of abilities from lines of a mutation's name, its command, and its rules in the command's order.
macro_rules! offer {
    ($here:expr; $($mutation:literal $command:expr => $($rule:expr),*;)+) => {
        vec![$($here.ability($mutation, $command.intent(), Ok(())$(.and_then(|()| $rule))*)),+]
    };
}

pub(super) use offer;

/// Stands in for a command that is made from a file, or whose right is all that matters of it.
pub(super) struct Needs(pub Permission);

impl Needs {
    pub fn intent(self) -> Intent {
        Intent::new(self.0, Action::Update, EntityType::Tenant)
    }
}

pub(super) fn live<R: Record>(row: &R) -> Rule {
    let deleted = |_| Err(Code::NotFound.because(format!("The {} is deleted.", R::Id::KIND.noun())));
    row.stamp().deleted_at.map_or(Ok(()), deleted)
}

pub(super) fn is_deleted(row: &impl Record) -> bool {
    row.stamp().deleted_at.is_some()
}

pub(super) fn is_live(row: &impl Record) -> bool {
    !is_deleted(row)
}

/// That a command which sets one thing would change it. `otherwise` says why not.
pub(super) fn changes(differs: bool, otherwise: &str) -> Rule {
    if differs { Ok(()) } else { Err(Code::NoChange.because(otherwise)) }
}

/// It stops a deleted record from coming back while a live one has the same values in these columns.
pub(super) fn twin<R: Record>(columns: &[&str], what: &str) -> Obstacle {
    let (table, same) = (R::TABLE, String::from_iter(columns.iter().map(|it| format!(" AND w.{it} = t.{it}"))));
    let taken = sql!("EXISTS (SELECT 1 FROM {table} w WHERE w.tenant_id = t.tenant_id AND w.deleted_at IS NULL{same})");
    Obstacle::when::<R>(taken, Code::Conflict.because(format!("Another {} has its {what} now.", R::Id::KIND.noun())))
}
