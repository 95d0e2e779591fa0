//! A year of auditing against ISO 27001, made through the gateway like any other, each step by whom it belongs to.

mod facts;
mod fieldwork;
mod findings;
mod plan;

use std::{collections::HashMap, path::Path, sync::Arc};

use chrono::TimeDelta;
use tickmark_domain::{Time, audit::AuditStatus, role::Role};
use tickmark_gateway::{
    Error, Gateway, Patch, Result, Session,
    commands::*,
    entity::{ClauseId, StandardId, TokenId, UserId},
    reads::{Clauses, Window},
};

/// The people of the demo, and its standard.
struct Demo {
    admin: Session,
    lead: Session,
    outsider: Session,
    engineer: Session,
    reviewer: Session,
    standard: StandardId,
    clauses: HashMap<String, ClauseId>,
}

fn user(session: &Session) -> UserId {
    session.actor().user
}

fn set(text: &str) -> Patch<String> {
    Patch::Set(text.to_owned())
}

fn because<I>(id: I, reason: &str) -> Target<I> {
    Target { id, expected_revision: None, reason: Some(reason.to_owned()) }
}

/// Fills the store if nobody has used it yet. Says whether it did.
pub(crate) async fn fill(gateway: &Arc<Gateway>, token_file: &Path) -> Result<bool> {
    let Some(tenant) = gateway.tenants().await?.into_iter().next() else { return Ok(false) };
    let system = gateway.local(tenant.id, "demo");
    if !system.is_store_unused().await? {
        return Ok(false);
    }
    let token = std::fs::read_to_string(token_file).unwrap_or_default();
    let admin = gateway.authenticate(token.trim(), system.origin().clone()).await.unwrap_or(system);
    let mut tokens = Vec::new();
    let demo = Demo::cast(gateway, admin, &mut tokens).await?;
    Box::pin(demo.tell()).await?;
    for token in tokens {
        demo.admin.submit(TokenRevoke(because(token, "The demo is complete."))).await?;
    }
    Ok(true)
}

impl Demo {
    async fn cast(gateway: &Arc<Gateway>, admin: Session, tokens: &mut Vec<TokenId>) -> Result<Self> {
        let mut people = Vec::new();
        for (name, role) in [
            ("Demo Auditor", Role::Auditor),
            ("Demo Outsider", Role::Guest),
            ("Demo Engineer", Role::Contributor),
            ("Demo Reviewer", Role::Auditor),
        ] {
            let email = format!("{}@example.com", name.to_lowercase().replace(' ', "."));
            let user =
                Some(admin.submit(MemberAdd { email, name: name.to_owned(), roles: role.into() }).await?.user_id);
            let name = "For the demo".to_owned();
            let made = admin.submit(TokenCreate { name, user, expires_at: None, is_workspace_admin: None }).await?;
            tokens.push(made.token.id);
            people.push(gateway.authenticate(&made.secret.unwrap_or_default(), admin.origin().clone()).await?);
        }
        let missing = || Error::Internal("the demo was not set up".to_owned());
        let [lead, outsider, engineer, reviewer] = people.try_into().map_err(|_| missing())?;
        let standard = admin.submit(StandardImport::built_in("iso27001")?).await?.standard.ok_or_else(missing)?.id;
        let pages =
            admin.pages(&Clauses::default(), &Window::new(Some(500), None, None, None)?, None, &[standard.0]).await?;
        let clauses =
            pages.into_iter().flat_map(|page| page.items).map(|(clause, _)| (clause.code.clone(), clause.id)).collect();
        Ok(Self { admin, lead, outsider, engineer, reviewer, standard, clauses })
    }

    fn in_days(&self, days: i64) -> Time {
        self.admin.now() + TimeDelta::days(days)
    }

    fn clauses(&self, codes: &[&str]) -> Vec<ClauseId> {
        codes.iter().map(|code| self.clauses[*code]).collect()
    }

    async fn tell(&self) -> Result<()> {
        self.state_controls().await?;
        let audit = self.plan().await?;
        self.lead.submit(AuditTransition(audit.into(), AuditStatus::InProgress)).await?;
        let leavers = self.gather_evidence(audit).await?;
        self.test(audit, facts::TESTS).await?;
        let findings = self.raise_findings(audit).await?;
        let holder = Holder { finding: Some(findings[0]), ..Holder::default() };
        self.outsider.submit(EvidenceSetLinked { target: leavers.into(), holder, is_linked: true }).await?;
        self.sign_off(audit).await?;
        self.follow_up(&findings).await?;

        let next = self.roll_forward(audit).await?;
        self.lead.submit(AuditTransition(next.into(), AuditStatus::InProgress)).await?;
        self.answer_again(next).await?;
        self.test(next, facts::NEXT_TESTS).await?;
        self.raise_repeat(next, &findings).await
    }
}
