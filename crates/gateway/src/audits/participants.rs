//! Who takes part in an audit.

use std::collections::HashMap;

use serde::Serialize;
use tickmark_domain::{
    Code, Time, approval,
    log::Action,
    participation::{AuditRole, Standing},
    role::Permission,
    text,
};
use tickmark_entity::*;
use tickmark_store::{Result, sql};
use uuid::Uuid;

use crate::{
    gate::{Command, Intent, Session, Tx, standing},
    shared::{Patch, Target},
};

impl Tx {
    async fn participant(&mut self, audit: AuditId, user: UserId) -> Result<Option<AuditParticipant>> {
        Ok(self.db().await?.find(sql!("t.audit_id = ? AND t.user_id = ?", audit, user)).await?.pop())
    }

    /// How a user stands in an audit. One who is no member, or from whom it is hidden, has no role there.
    pub(crate) async fn standing_in(&mut self, audit: &Audit, user: UserId) -> Result<Standing> {
        let member = self.member_ever(user).await?.filter(|member| member.deleted_at.is_none());
        let (roles, part) =
            (member.map(|member| *member.roles).unwrap_or_default(), self.participant(audit.id, user).await?);
        let standing = standing(roles, part.as_ref(), self.now());
        let is_let_in =
            standing.present_part().is_some() || audit.lead_id == Some(user) || roles.may(Permission::ReadLog);
        Ok(if audit.is_restricted && !is_let_in { Standing::default() } else { standing })
    }

    /// Warns when work in an audit is given to someone who cannot do it there.
    pub(crate) async fn warn_if_unable(&mut self, user: UserId, audit: &Audit) -> Result<()> {
        if !self.standing_in(audit, user).await?.may(Permission::Respond) {
            self.warn(format!("{user} cannot do this work until they are given the part of AUDITEE in the audit."));
        }
        Ok(())
    }
}

/// Gives a member a part in an audit, or changes the one that they have. That works in an audit of any status, since
/// access has to end, and findings have to be followed up.
#[derive(Serialize)]
pub struct AuditSetParticipant {
    pub target: Target<AuditId>,
    pub user: UserId,
    pub role: AuditRole,
    pub ends_at: Patch<Time>,
}

impl Command for AuditSetParticipant {
    type Output = Audit;

    fn intent(&self) -> Intent {
        self.target.intent(Permission::ChooseTeam, Action::SetRoles)
    }

    async fn run(&self, tx: &mut Tx) -> Result<Audit> {
        let audit: Audit = self.target.load(tx).await?;
        if !tx.require_member(self.user, "userId").await?.roles.may(Permission::TakePart) {
            let message = "The member has no role that reads audits. Give them the role GUEST first.";
            return Err(Code::Invalid.at("userId", message).into());
        }
        let before = tx.participant(audit.id, self.user).await?;
        let new = || AuditParticipant { id: tx.new_id(), audit_id: audit.id, user_id: self.user, ..Default::default() };
        let mut after = AuditParticipant { role: Text(self.role), ..before.clone().unwrap_or_else(new) };
        self.ends_at.apply(&mut after.ends_at, |time| text::time("endsAt", *time))?;
        if audit.approved_at.is_some()
            && self.role == AuditRole::Auditor
            && !audit.team_at_approval().contains(&after.place())
        {
            return Err(approval::sealed("its team of auditors").at("role").into());
        }
        if after.has_ended(tx.now()) {
            tx.warn("Their end date has passed, so they have no access through this part.");
        }
        if self.role == AuditRole::Auditee && audit.lead_id == Some(self.user) {
            tx.warn("They lead this audit, and as its auditee can no longer run it.");
        }
        let change = self.target.change(tx)?;
        match before {
            Some(before) => tx.update(change, &before, after)?,
            None => tx.create(change.action(Action::Create), after)?,
        };
        Ok(audit)
    }
}

#[derive(Serialize)]
pub struct AuditRemoveParticipant(pub Target<AuditId>, pub UserId);

impl Command for AuditRemoveParticipant {
    type Output = Audit;

    fn intent(&self) -> Intent {
        self.0.intent(Permission::ChooseTeam, Action::Delete)
    }

    async fn run(&self, tx: &mut Tx) -> Result<Audit> {
        let audit: Audit = self.0.load(tx).await?;
        tx.require_member(self.1, "userId").await?;
        let part = tx.participant(audit.id, self.1).await?;
        let part = part.ok_or_else(|| Code::NoChange.at("userId", "The user takes no part in the audit."))?;
        tx.delete(self.0.change(tx)?, &part)?;
        Ok(audit)
    }
}

impl Session {
    pub async fn participants(&self, audits: &[Uuid]) -> Result<HashMap<Uuid, Vec<AuditParticipant>>> {
        self.parts(audit_participant::Column::AuditId, audits).await
    }
}
