//! Making the next audit from an earlier one: the same plan, scope, team and requests, and no results.

use std::collections::{BTreeSet, HashMap, HashSet};

use chrono::NaiveDate;
use serde::Serialize;
use serde_json::json;
use tickmark_domain::{Code, Time, audit::ScopeType, log::Action, plan::ClauseMatching, role::Permission, text};
use tickmark_entity::*;
use tickmark_store::{Result, compiled_once, sql};

use super::editions::Succession;
use crate::{
    audits::{AuditFields, auditable, inapplicable},
    gate::{Change, Command, Intent, Tx},
    shared::{Patch, Target, listed},
};

/// A standard in the earlier audit's scope, and the version that takes its place.
#[derive(Clone, Copy, Serialize)]
pub struct NewVersion {
    pub from: StandardId,
    pub to: StandardId,
    pub matching: Option<ClauseMatching>,
}

#[derive(Serialize)]
pub struct AuditRollForward {
    pub target: Target<AuditId>,
    pub name: String,
    pub planned_start: Option<NaiveDate>,
    pub planned_end: Option<NaiveDate>,
    pub versions: Vec<NewVersion>,
    /// Whether to leave out the clauses that the tenant says do not apply.
    pub only_applicable: bool,
}

/// The new audit while it is being made.
struct Next {
    audit: Audit,
    change: Change,
    /// Who may be given work in it.
    people: HashSet<UserId>,
    /// For each clause of the earlier audit's standards, those that follow it.
    clauses: HashMap<ClauseId, Vec<ClauseId>>,
    standards: HashSet<StandardId>,
}

impl Next {
    /// Takes on the parts that have not ended.
    async fn take_team(&mut self, tx: &mut Tx, earlier: &Audit) -> Result<()> {
        let (mut ended, mut ending) = (Vec::new(), Vec::new());
        let last_day = self.audit.planned_end.or(self.audit.planned_start);
        for part in tx.db().await?.by::<AuditParticipant>(audit_participant::Column::AuditId, earlier.id).await? {
            if part.has_ended(tx.now()) {
                ended.push(part.user_id.to_string());
            } else {
                self.people.insert(part.user_id);
                let ends_early = |end: &Time| last_day.is_none_or(|day| end.date_naive() <= day);
                ending.extend(
                    part.ends_at.filter(ends_early).map(|end| format!("{} on {}", part.user_id, end.date_naive())),
                );
                self.change.also_create(AuditParticipant { id: tx.new_id(), audit_id: self.audit.id, ..part });
            }
        }
        if !ended.is_empty() {
            tx.warn(format!("Participants whose end date has passed were not carried over: {}.", listed(&ended)));
        }
        if !ending.is_empty() {
            tx.warn(format!("Participants keep end dates that may come before the audit's end: {}.", listed(&ending)));
        }
        Ok(())
    }

    /// Takes on the requests, unanswered. Their dates move as far as the planned start does, and else are left empty.
    async fn take_requests(&mut self, tx: &mut Tx, earlier: &Audit) -> Result<()> {
        let shift = earlier.planned_start.zip(self.audit.planned_start).map(|(from, to)| to - from);
        let mut bereft = Vec::new();
        for request in tx.db().await?.by::<EvidenceRequest>(evidence_request::Column::AuditId, earlier.id).await? {
            let followers = |clause: &ClauseId| self.clauses.get(clause).map_or(&[][..], Vec::as_slice);
            let (old, mut seen) = (request.clauses(), HashSet::new());
            let clauses: Vec<&ClauseId> = old.iter().flat_map(followers).filter(|id| seen.insert(**id)).collect();
            bereft.extend(old.iter().any(|clause| followers(clause).is_empty()).then(|| text::quote(&request.title)));
            self.change.also_create(EvidenceRequest {
                title: request.title,
                description: request.description,
                clause_ids: json!(clauses),
                assignee_id: request.assignee_id.filter(|user| self.people.contains(user)),
                due_at: request.due_at.zip(shift).and_then(|(due, shift)| text::time("dueAt", due + shift).ok()),
                ..tx.new_request(self.audit.id)
            });
        }
        if !bereft.is_empty() {
            tx.warn(format!("Requests have lost clauses that did not carry over: {}.", listed(&bereft)));
        }
        Ok(())
    }
}

impl AuditRollForward {
    /// The standard that follows one in the earlier scope, unless that can no longer enter a scope.
    async fn standard_after(&self, tx: &mut Tx, old: StandardId) -> Result<Option<(Standard, Option<ClauseMatching>)>> {
        let version = self.versions.iter().find(|version| version.from == old);
        let standard: Standard = tx.get(version.map_or(old, |version| version.to), "newVersions").await?;
        if standard.is_active && standard.archived_at.is_none() {
            return Ok(Some((standard, version.and_then(|version| version.matching))));
        }
        let message =
            format!("{} {} is inactive or archived, so it cannot enter a scope.", standard.code, standard.version);
        if version.is_some() {
            return Err(Code::Invalid.at("newVersions", message).into());
        }
        tx.warn(format!("{message} It was not carried over; name its successor in `newVersions`."));
        Ok(None)
    }

    #[compiled_once]
    async fn take_scope(&self, tx: &mut Tx, next: &mut Next, scoped: &ScopedStandard) -> Result<()> {
        let Some((standard, matching)) = self.standard_after(tx, scoped.standard_id).await? else { return Ok(()) };
        let (label, is_same) = (format!("{} {}", standard.code, standard.version), standard.id == scoped.standard_id);
        if !next.standards.insert(standard.id) {
            return Err(Code::Invalid.at("newVersions", format!("{label} would be in the scope twice.")).into());
        }
        let (old, (new, tree)) = (tx.clause_tree(scoped.standard_id).await?.0, tx.clause_tree(standard.id).await?);
        let succession =
            if is_same { Succession::within(&new) } else { Succession::between(tx, &old, &new, matching).await? };
        let of_standard = sql!("t.audit_id = ? AND t.standard_id = ?", scoped.audit_id, scoped.standard_id);
        let tests: HashMap<ClauseId, ScopedClause> = tx
            .db()
            .await?
            .find::<ScopedClause>(of_standard)
            .await?
            .into_iter()
            .map(|test| (test.clause_id, test))
            .collect();

        // Of several tests that lead to one clause, it follows the one with the worst result.
        let (mut followed, mut lost, mut retitled) =
            (HashMap::<ClauseId, &ScopedClause>::new(), Vec::new(), Vec::new());
        for (clause, test) in old.iter().filter_map(|clause| Some((clause, tests.get(&clause.id)?))) {
            let followers: Vec<ClauseId> =
                succession.of(clause.id).iter().copied().filter(|id| tree.node(*id).is_auditable).collect();
            lost.extend(followers.is_empty().then(|| clause.code.clone()));
            retitled.extend(
                (!followers.is_empty() && succession.retitled.contains(&clause.id)).then(|| clause.code.clone()),
            );
            for follower in followers {
                let known = followed.entry(follower).or_insert(test);
                *known = if test.result.as_deref() > known.result.as_deref() { test } else { known };
            }
        }
        let is_full = *scoped.scope_type == ScopeType::Full;
        let mut chosen: Vec<ClauseId> =
            auditable(&tree).into_iter().filter(|id| is_full || followed.contains_key(id)).collect();
        let left_out =
            if self.only_applicable { inapplicable(tx.db().await?, standard.id).await? } else { HashSet::new() };
        let excluded: Vec<ClauseId> = chosen.extract_if(.., |id| left_out.contains(id)).collect();

        let codes =
            |ids: &mut dyn Iterator<Item = &ClauseId>| ids.map(|id| tree.node(*id).code.clone()).collect::<Vec<_>>();
        for (codes, what) in [
            (lost, format!("have no auditable counterpart in {label}, and were not carried over")),
            (retitled, format!("have another title in {label}, so check that they mean the same")),
            (codes(&mut excluded.iter()), format!("of {label} do not apply, and were left out")),
            (
                codes(&mut chosen.iter().filter(|id| !followed.contains_key(id))),
                format!("of {label} are new in the scope"),
            ),
        ] {
            if !codes.is_empty() {
                tx.warn(format!("These clauses {what}: {}.", text::shorten(&codes.join(", "), text::NOTE)));
            }
        }
        if chosen.is_empty() {
            return Ok(());
        }
        let (audit_id, standard_id) = (next.audit.id, standard.id);
        let scope_type = Text(if is_full && excluded.is_empty() { ScopeType::Full } else { ScopeType::Partial });
        let notes = scoped.notes.clone();
        next.change.also_create(ScopedStandard {
            id: tx.new_id(),
            audit_id,
            standard_id,
            scope_type,
            notes,
            ..Default::default()
        });
        for clause_id in chosen {
            let earlier = followed.get(&clause_id);
            next.change.also_create(ScopedClause {
                id: tx.new_id(),
                audit_id,
                standard_id,
                clause_id,
                assignee_id: earlier.and_then(|test| test.assignee_id).filter(|user| next.people.contains(user)),
                previous_id: earlier.filter(|_| !is_same).map(|test| test.id),
                ..ScopedClause::default()
            });
        }
        next.clauses.extend(old.iter().map(|clause| (clause.id, succession.of(clause.id).to_vec())));
        Ok(())
    }

    fn check_versions(&self, scope: &[ScopedStandard]) -> Result<()> {
        let mut named = BTreeSet::new();
        for NewVersion { from, .. } in &self.versions {
            let fault = match scope.iter().any(|scoped| scoped.standard_id == *from) {
                true if named.insert(from) => continue,
                true => "is named twice",
                false => "is not in the audit's scope",
            };
            return Err(Code::Invalid.at("newVersions", format!("{from} {fault}.")).into());
        }
        Ok(())
    }
}

impl Command for AuditRollForward {
    type Output = Audit;

    const ALONE: bool = true;

    fn intent(&self) -> Intent {
        self.target.intent(Permission::ManageAudits, Action::Create)
    }

    async fn run(&self, tx: &mut Tx) -> Result<Audit> {
        let earlier: Audit = self.target.load(tx).await?;
        for version in &self.versions {
            tx.get::<Standard>(version.from, "newVersions").await?;
        }
        let scope: Vec<ScopedStandard> = tx.db().await?.by(scoped_standard::Column::AuditId, earlier.id).await?;
        self.check_versions(&scope)?;

        let members: Vec<Member> = tx.db().await?.find(sql!("TRUE")).await?;
        let people: HashSet<UserId> =
            members.iter().filter(|member| member.roles.may(Permission::Read)).map(|member| member.user_id).collect();
        let caller = Some(tx.actor().user).filter(|user| *user != UserId::SYSTEM);
        let lead_id = earlier.lead_id.filter(|lead| members.iter().any(|member| member.user_id == *lead)).or(caller);
        if lead_id != earlier.lead_id && earlier.lead_id.is_some() {
            tx.warn("The lead is no longer a member, so you lead the new audit.");
        }
        let Audit { description, audit_type, objectives, criteria, sites, .. } = earlier.clone();
        let (id, previous_id) = (tx.new_id(), Some(earlier.id));
        let plan = Audit {
            id,
            previous_id,
            lead_id,
            description,
            audit_type,
            objectives,
            criteria,
            sites,
            ..Audit::default()
        };
        let fields = AuditFields {
            name: Patch::Set(self.name.clone()),
            planned_start: self.planned_start.into(),
            planned_end: self.planned_end.into(),
            ..AuditFields::default()
        };
        let audit = Audit { is_restricted: earlier.is_restricted, ..fields.apply(tx, plan).await? };

        let change = self.target.change(tx)?.detail("previousId", earlier.id);
        let mut next = Next { audit, change, people, clauses: HashMap::new(), standards: HashSet::new() };
        next.take_team(tx, &earlier).await?;
        for scoped in &scope {
            self.take_scope(tx, &mut next, scoped).await?;
        }
        next.take_requests(tx, &earlier).await?;
        tx.create(next.change, next.audit)
    }
}
