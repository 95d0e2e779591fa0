//! What can be done with standards and their parts, and with controls.

use tickmark_domain::{Code, role::Permission};
use tickmark_entity::*;
use tickmark_store::{Result, sql};

use super::{
    Abilities, Ability,
    evidence::Held,
    here::{Facts, Here, Needs, Rule, changes, is_deleted, is_live, live, offer, twin},
};
use crate::{
    audits::IS_LOCKED,
    controls::*,
    gate::{Command, Session},
    library::*,
    shared::*,
};

fn editable(standard: &Standard) -> Rule {
    live(standard).and(refuse_archived(standard.archived_at, "standard"))
}

/// It stops the records `t` for which a clause `c` that meets a condition is in a locked scope.
fn locked<R: Record>(clauses: &str) -> Obstacle {
    let first = sql!(
        "SELECT c.code FROM clauses c CROSS JOIN scoped_clauses s \
         WHERE {clauses} AND s.tenant_id = c.tenant_id AND s.clause_id = c.id AND {IS_LOCKED}"
    );
    Obstacle::naming::<R>(first, |code| {
        Code::ScopeLocked
            .because(format!("Clause {code} is in an audit's locked scope. That takes a new version of the standard."))
    })
}

/// The same where a finding is linked to one.
fn linked<R: Record>(clauses: &str) -> Obstacle {
    let links = sql!("EXISTS (SELECT 1 FROM {LINKS} AND f.deleted_at IS NULL AND c.deleted_at IS NULL AND {clauses})");
    Obstacle::when::<R>(links, Code::Conflict.because("A finding is linked to a clause that would be deleted."))
}

fn adding_clause(here: Here, standard: &Standard, is_there: Rule) -> Vec<Ability> {
    let create = ClauseCreate { standard: standard.id, parent: None, position: None, fields: Default::default() };
    offer![here; "clauseCreate" create => editable(standard), is_there;]
}

fn deciding(here: Here, clause: &Clause, standard: &Standard) -> Vec<Ability> {
    let decide = ApplicabilitySet { target: clause.id.into(), is_applicable: true, justification: String::new() };
    offer![here; "applicabilitySet" decide => live(clause), allow_deciding(clause, standard);]
}

pub(super) async fn of_standards(session: &Session, standards: Facts<Standard>) -> Result<Abilities> {
    const OWN: &str = "c.tenant_id = t.tenant_id AND c.standard_id = t.id";
    let scoped = sql!(
        "EXISTS (SELECT 1 FROM scoped_standards s JOIN audits a ON a.tenant_id = s.tenant_id AND a.id = s.audit_id \
         WHERE s.tenant_id = t.tenant_id AND s.standard_id = t.id AND s.deleted_at IS NULL AND a.deleted_at IS NULL)"
    );
    let scoped =
        Obstacle::when::<Standard>(scoped, Code::Conflict.because("The standard is in the scope of an audit."));
    let mut in_use = Vec::new();
    for obstacle in [locked::<Standard>(OWN), scoped, linked::<Standard>(OWN)] {
        in_use.push(session.stopped(obstacle, &standards, is_live).await?);
    }
    let taken =
        session.stopped(twin::<Standard>(&["code", "version"], "code and version"), &standards, is_deleted).await?;
    standards.each(|standard| {
        let (here, id, on) = (session.in_tenant(), standard.id, || standard.id.into());
        let archive = |is_archived| Archive::<StandardId> { target: on(), is_archived };
        let review = || ReviewRecord::<Standard> { target: on(), notes: None };
        let own = offer![here;
            "standardUpdate"         StandardUpdate(on(), Default::default()) => editable(standard);
            "standardActivate"       StandardSetActive(on(), true)  => editable(standard), changes(!standard.is_active, "It is active already.");
            "standardDeactivate"     StandardSetActive(on(), false) => editable(standard), changes(standard.is_active, "It is inactive already.");
            "standardReview"         review()                       => live(standard), standard.allow_review();
            "standardScheduleReview" review()                       => live(standard), standard.allow_review();
            "standardArchive"        archive(true)                  => live(standard), refuse_archiving_again(standard.archived_at);
            "standardUnarchive"      archive(false)                 => live(standard), changes(standard.archived_at.is_some(), "It is not archived.");
            "standardDelete"         StandardDelete(on())           => editable(standard), in_use.iter().try_for_each(|it| it.allow(id));
            "standardRestore"        StandardRestore(on())          => require_deleted(standard), taken.allow(id);
        ];
        Some([own, adding_clause(here, standard, Ok(()))].concat())
    })
}

pub(super) async fn of_clauses(session: &Session, clauses: Facts<Clause>) -> Result<Abilities> {
    let standards = session.facts::<Standard>(clauses.iter().map(|clause| clause.standard_id)).await?;
    let parents =
        session.facts::<Clause>(clauses.iter().filter(|it| is_deleted(*it)).filter_map(|it| it.parent_id)).await?;
    let subtree = within("c", "t");
    let locked = session.stopped(locked::<Clause>(&subtree), &clauses, is_live).await?;
    let linked = session.stopped(linked::<Clause>(&subtree), &clauses, is_live).await?;
    let taken = session.stopped(twin::<Clause>(&["standard_id", "code"], "code"), &clauses, is_deleted).await?;
    clauses.each(|clause| {
        let (here, id, standard) = (session.in_tenant(), clause.id, standards.get(clause.standard_id)?);
        let (on, can_change) = (|| id.into(), || live(clause).and(editable(standard)));
        let has_parent = clause.parent_id.and_then(|id| parents.get(id)).map_or(Ok(()), |it| restore_first(it, "clause's parent"));
        let own = offer![here;
            "clauseUpdate"        ClauseUpdate(on(), Default::default())                       => can_change();
            "clauseMove"          ClauseMove { target: on(), parent: Patch::Keep, position: None } => can_change(), locked.allow(id);
            "clauseDelete"        ClauseDelete(on())                 => can_change(), locked.allow(id), linked.allow(id);
            "clauseRestore"       ClauseRestore(on())                => require_deleted(clause), restore_first(standard, "clause's standard"),
                                                                        editable(standard), has_parent, taken.allow(id);
            "clauseMappingCreate" Needs(Permission::ManageStandards) => live(clause);
        ];
        Some([own, adding_clause(here, standard, live(clause)), deciding(here, clause, standard)].concat())
    })
}

pub(super) async fn of_baselines(session: &Session, baselines: Facts<Baseline>) -> Result<Abilities> {
    let standards = session.facts::<Standard>(baselines.iter().map(|baseline| baseline.standard_id)).await?;
    let twin = twin::<Baseline>(&["standard_id", "name", "version"], "name and version");
    let taken = session.stopped(twin, &baselines, is_deleted).await?;
    baselines.each(|baseline| {
        let (id, standard) = (baseline.id, standards.get(baseline.standard_id)?);
        Some(offer![session.in_tenant();
            "baselineDelete"  BaselineDelete(id.into())  => live(baseline), editable(standard);
            "baselineRestore" BaselineRestore(id.into()) => require_deleted(baseline), editable(standard), taken.allow(id);
        ])
    })
}

pub(super) async fn of_mappings(session: &Session, mappings: Facts<ClauseMapping>) -> Result<Abilities> {
    let deleted = mappings.iter().filter(|mapping| is_deleted(*mapping));
    let ends: Vec<ClauseId> = deleted.flat_map(|mapping| [mapping.source_id, mapping.target_id]).collect();
    let clauses = session.facts::<Clause>(ends.into_iter()).await?;
    let mapped = sql!(
        "EXISTS (SELECT 1 FROM clause_mappings w WHERE w.tenant_id = t.tenant_id AND w.deleted_at IS NULL \
         AND w.source_id IN (t.source_id, t.target_id) AND w.target_id IN (t.source_id, t.target_id))"
    );
    let mapped = Obstacle::when::<ClauseMapping>(mapped, Code::Conflict.because("The clauses are mapped already."));
    let taken = session.stopped(mapped, &mappings, is_deleted).await?;
    mappings.each(|mapping| {
        let on = || mapping.id.into();
        let update = ClauseMappingUpdate { target: on(), relationship: Patch::Keep, notes: Patch::Keep };
        let has_ends = [mapping.source_id, mapping.target_id].iter().filter_map(|id| clauses.get(*id)).try_for_each(live);
        Some(offer![session.in_tenant();
            "clauseMappingUpdate"  update                     => live(mapping);
            "clauseMappingDelete"  ClauseMappingDelete(on())  => live(mapping);
            "clauseMappingRestore" ClauseMappingRestore(on()) => require_deleted(mapping), has_ends, taken.allow(mapping.id);
        ])
    })
}

pub(super) async fn of_decisions(session: &Session, decisions: Facts<Applicability>) -> Result<Abilities> {
    let clauses = session.facts::<Clause>(decisions.iter().map(|decision| decision.clause_id)).await?;
    let standards = session.facts::<Standard>(decisions.iter().map(|decision| decision.standard_id)).await?;
    decisions.each(|it| Some(deciding(session.in_tenant(), clauses.get(it.clause_id)?, standards.get(it.standard_id)?)))
}

pub(super) async fn of_controls(session: &Session, controls: Facts<Control>) -> Result<Abilities> {
    let taken = session.stopped(twin::<Control>(&["name"], "name"), &controls, is_deleted).await?;
    controls.each(|control| {
        let (here, on) = (session.in_tenant(), || control.id.into());
        let keeps = || live(control).and(control.allow_reviewer(&session.actor));
        let review = || ReviewRecord::<Control> { target: on(), notes: None };
        let own = offer![here;
            "controlUpdate"         ControlUpdate(on(), Default::default()) => keeps();
            "controlReview"         review()                                => keeps();
            "controlScheduleReview" review()                                => keeps();
            "controlDelete"         ControlSetDeleted(on(), true)           => here.undoes(control, true);
            "controlRestore"        ControlSetDeleted(on(), false)          => here.undoes(control, false), taken.allow(control.id);
        ];
        Some([own, Held::Control(control).attaching(here)].concat())
    })
}
