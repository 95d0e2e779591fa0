//! Raising, editing, assigning and deleting findings.

use serde::Serialize;
use serde_json::json;
use tickmark_domain::{
    Code, Refusal,
    finding::{FindingGrade, FindingKind, Severity},
    id::EntityType,
    log::Action,
    role::Permission,
    text,
};
use tickmark_entity::{Audit, AuditId, ClauseId, Finding, FindingId, LegalHold, Team, TeamId, Text, TypedId, UserId};
use tickmark_store::{Result, sql};

use super::remedy::refuse_verified;
use super::{links, transitions::set_due_date};
use crate::{
    gate::{Change, Command, Intent, Tracked, Tx},
    shared::{Obstacle, Patch, Target, restore_first},
};

#[derive(Default, Serialize)]
pub struct FindingFields {
    pub title: Patch<String>,
    pub description: Patch<String>,
    pub severity: Patch<Severity>,
    pub kind: Patch<FindingKind>,
    pub audit: Patch<AuditId>,
    pub root_cause: Patch<String>,
    pub corrective_action: Patch<String>,
    pub evidence: Patch<serde_json::Value>,
    // These are left out when they are not given, so that a retry across an upgrade has the same input.
    #[serde(skip_serializing_if = "Patch::is_kept")]
    pub grade: Patch<FindingGrade>,
    #[serde(skip_serializing_if = "Patch::is_kept")]
    pub repeat_of: Patch<FindingId>,
}

impl FindingFields {
    fn apply(&self, mut finding: Finding) -> Result<Finding, Refusal> {
        self.title.required_text("title", &mut finding.title, text::TITLE)?;
        self.description.optional_text("description", &mut finding.description, text::PROSE)?;
        self.severity.require("severity", &mut finding.severity, |severity| Ok(Text(*severity)))?;
        self.kind.require("kind", &mut finding.kind, |kind| Ok(Text(*kind)))?;
        self.audit.apply(&mut finding.audit_id, |audit| Ok(*audit))?;
        self.root_cause.optional_text("rootCause", &mut finding.root_cause, text::PROSE)?;
        self.corrective_action.optional_text("correctiveAction", &mut finding.corrective_action, text::PROSE)?;
        self.evidence.json_object("evidence", &mut finding.evidence)?;
        self.repeat_of.apply(&mut finding.repeat_of_id, |earlier| Ok(*earlier))?;
        self.grade.apply(&mut finding.grade, |grade| Ok(Text(*grade)))?;
        if *finding.kind != FindingKind::Nonconformity && finding.grade.take().is_some() && !self.grade.is_kept() {
            return Err(Code::Invalid
                .at("grade", format!("Only a NONCONFORMITY has a grade; this is of the kind {}.", *finding.kind)));
        }
        Ok(finding)
    }

    async fn check_repeat(&self, tx: &mut Tx, finding: &Finding) -> Result<()> {
        let Some(earlier) = self.repeat_of.value() else { return Ok(()) };
        let earlier: Finding = tx.get(*earlier, "repeatOfId").await?;
        // An imported finding can have a later number and an earlier date.
        if (earlier.first_seen_at, earlier.number) >= (finding.first_seen_at, finding.number) {
            let message = format!("A finding repeats only an earlier one, which F-{} is not.", earlier.number);
            return Err(Code::Invalid.at("repeatOfId", message).into());
        }
        Ok(())
    }
}

impl Tx {
    /// A finding with its id and number, seen for the first time now.
    pub(crate) fn new_finding(&mut self) -> Finding {
        Finding {
            id: self.new_id(),
            workspace_id: self.workspace().0,
            number: self.next_finding_number(),
            first_seen_at: self.now(),
            last_seen_at: self.now(),
            times_seen: 1,
            ..Finding::default()
        }
    }

    /// Refuses to add a finding to an audit that is over, or to take one out of it.
    async fn require_open_audit(&mut self, audit: Option<AuditId>) -> Result<()> {
        if let Some(audit) = audit {
            self.editable_audit(audit, "auditId")
                .await?
                .status
                .allow_editing()
                .map_err(|refusal| refusal.at("auditId"))?;
        }
        Ok(())
    }

    /// A finding would leave the hold with its audit.
    async fn refuse_leaving_held(&mut self, audit: Option<AuditId>) -> Result<()> {
        let Some(audit) = audit else { return Ok(()) };
        let on_it = sql!("t.record = ? AND t.lifted_at IS NULL", audit.to_string());
        if self.is_anything_held().await? && self.db().await?.exists::<LegalHold>(on_it).await? {
            return Err(Code::LegalHold.because(format!("A legal hold covers {audit}. Lift it first.")).into());
        }
        Ok(())
    }
}

/// Who is to fix a finding, and who answers for it.
#[derive(Default, Serialize)]
pub struct Assignment {
    pub assignee: Patch<UserId>,
    pub owner: Patch<UserId>,
    pub team: Patch<TeamId>,
}

impl Assignment {
    pub(super) async fn check(&self, tx: &mut Tx) -> Result<()> {
        for (field, user) in [("assigneeId", self.assignee.value()), ("ownerId", self.owner.value())] {
            if let Some(user) = user {
                tx.require_member(*user, field).await?;
            }
        }
        if let Some(team) = self.team.value() {
            tx.get::<Team>(*team, "teamId").await?;
        }
        Ok(())
    }

    /// Warns of an assignee who cannot see the finding, because they are a guest or its audit is restricted.
    async fn warn_if_hidden(&self, tx: &mut Tx, finding: &Finding) -> Result<()> {
        let Some((user, audit)) = self.assignee.value().copied().zip(finding.audit_id) else { return Ok(()) };
        let audit: Audit = tx.get_ever(audit, "auditId").await?;
        if audit.is_restricted || tx.require_member(user, "assigneeId").await?.roles.is_guest() {
            tx.warn_if_unable(user, &audit).await?;
        }
        Ok(())
    }

    fn apply(&self, mut finding: Finding) -> Result<Finding, Refusal> {
        self.assignee.apply(&mut finding.assignee_id, |user| Ok(*user))?;
        self.owner.apply(&mut finding.owner_id, |user| Ok(*user))?;
        self.team.apply(&mut finding.team_id, |team| Ok(*team))?;
        Ok(finding)
    }

    /// Saves an assignment that has been checked.
    pub(super) fn save(&self, tx: &mut Tx, change: Change, before: &Finding) -> Result<Finding> {
        let after = self.apply(before.clone())?;
        let change = change.detail(
            "assignment",
            json!({"assigneeId": after.assignee_id, "ownerId": after.owner_id, "teamId": after.team_id}),
        );
        tx.update(change, before, after)
    }
}

#[derive(Default, Serialize)]
pub struct FindingCreate {
    pub fields: FindingFields,
    pub clauses: Vec<ClauseId>,
    pub assignment: Assignment,
}

impl Command for FindingCreate {
    type Output = Finding;

    fn intent(&self) -> Intent {
        let intent = Intent::new(Permission::WorkOnFindings, Action::Create, EntityType::Finding);
        self.fields.audit.value().map_or(intent, |audit| intent.within(audit.any(), "auditId"))
    }

    async fn run(&self, tx: &mut Tx) -> Result<Finding> {
        let mut finding = self.assignment.apply(self.fields.apply(tx.new_finding())?)?;
        tx.require_open_audit(finding.audit_id).await?;
        self.assignment.check(tx).await?;
        self.assignment.warn_if_hidden(tx, &finding).await?;
        self.fields.check_repeat(tx, &finding).await?;
        set_due_date(&mut finding, &tx.sla().await?);
        let mut change = tx.change();
        for clause in links::check(tx, finding.audit_id, &self.clauses, "clauseIds").await? {
            change.also_create(tx.new_link(finding.id, clause));
        }
        tx.create(change, finding)
    }
}

/// Nobody softens the grade of a finding that they are to fix, unless they could end it too.
pub(crate) fn right_to_regrade(finding: &Finding, user: UserId) -> Permission {
    let is_their_grade = finding.grade.is_some() && finding.assignee_id == Some(user);
    if is_their_grade { Permission::DecideFindings } else { Permission::WorkOnFindings }
}

/// Edits a finding, of which an auditee gives only the root cause and the corrective action. A new severity moves an open
/// finding's due date, counted from when it was raised or last reopened.
#[derive(Serialize)]
pub struct FindingUpdate(pub Target<FindingId>, pub FindingFields);

impl Command for FindingUpdate {
    type Output = Finding;

    fn intent(&self) -> Intent {
        self.0.intent(Permission::Respond, Action::Update)
    }

    async fn run(&self, tx: &mut Tx) -> Result<Finding> {
        let before: Finding = self.0.load(tx).await?;
        let mut after = self.1.apply(before.clone())?;
        let Finding { root_cause, corrective_action, .. } = after.clone();
        if after != (Finding { root_cause, corrective_action, ..before.clone() }) {
            tx.require(Permission::WorkOnFindings, Some(before.id.any())).await?;
        }
        if (&after.root_cause, &after.corrective_action) != (&before.root_cause, &before.corrective_action) {
            refuse_verified(&before, "its root cause and corrective action")?;
        }
        if after.grade != before.grade {
            tx.require(right_to_regrade(&before, tx.actor().user), Some(before.id.any())).await?;
        }
        if after.repeat_of_id != before.repeat_of_id {
            self.1.check_repeat(tx, &after).await?;
        }
        if after.audit_id != before.audit_id {
            tx.require_open_audit(before.audit_id).await?;
            tx.refuse_leaving_held(before.audit_id).await?;
            tx.require_open_audit(after.audit_id).await?;
            tx.require(Permission::WorkOnFindings, after.within()).await?;
            links::recheck(tx, &after, "auditId").await?;
        }
        // What a finished audit found stays as it was reported. The answer to it goes on.
        if (&after.title, &after.description, after.severity, after.kind, after.grade)
            != (&before.title, &before.description, before.severity, before.kind, before.grade)
        {
            tx.require_open_audit(before.audit_id).await?;
        }
        if after.severity != before.severity && after.status.is_open() {
            set_due_date(&mut after, &tx.sla().await?);
        }
        tx.update(self.0.change(tx)?, &before, after)
    }
}

#[derive(Serialize)]
pub struct FindingAssign(pub Target<FindingId>, pub Assignment);

impl Command for FindingAssign {
    type Output = Finding;

    fn intent(&self) -> Intent {
        self.0.intent(Permission::AssignFindings, Action::Assign)
    }

    async fn run(&self, tx: &mut Tx) -> Result<Finding> {
        let before: Finding = self.0.load(tx).await?;
        self.1.check(tx).await?;
        self.1.warn_if_hidden(tx, &before).await?;
        self.1.save(tx, self.0.change(tx)?, &before)
    }
}

pub(crate) fn repeated_in_approved_audit() -> Obstacle {
    Obstacle::when::<Finding>(
        sql!(
            "EXISTS (SELECT 1 FROM findings r JOIN audits a ON a.tenant_id = r.tenant_id AND a.id = r.audit_id \
             WHERE r.tenant_id = t.tenant_id AND r.repeat_of_id = t.id AND r.deleted_at IS NULL AND a.approved_at IS NOT NULL)"
        ),
        Code::Conflict.because("The report of an approved audit says that a finding repeats this one."),
    )
}

#[derive(Serialize)]
pub struct FindingDelete(pub Target<FindingId>);

impl Command for FindingDelete {
    type Output = Finding;

    fn intent(&self) -> Intent {
        self.0.intent(Permission::DecideFindings, Action::Delete)
    }

    async fn run(&self, tx: &mut Tx) -> Result<Finding> {
        let finding: Finding = self.0.load(tx).await?;
        tx.require_open_audit(finding.audit_id).await?;
        tx.refuse_if(repeated_in_approved_audit(), finding.id).await?;
        tx.delete(self.0.change(tx)?, &finding)
    }
}

#[derive(Serialize)]
pub struct FindingRestore(pub Target<FindingId>);

impl Command for FindingRestore {
    type Output = Finding;

    fn intent(&self) -> Intent {
        self.0.intent(Permission::DecideFindings, Action::Restore)
    }

    async fn run(&self, tx: &mut Tx) -> Result<Finding> {
        let finding: Finding = self.0.load_deleted(tx).await?;
        if let Some(audit) = finding.audit_id {
            restore_first(&tx.get_ever::<Audit>(audit, "id").await?, "finding's audit")?;
        }
        tx.require_open_audit(finding.audit_id).await?;
        links::recheck(tx, &finding, "id").await?;
        tx.restore(self.0.change(tx)?, &finding, finding.clone())
    }
}
