//! Importing a list of requests from a table, all or nothing.

use std::collections::{BTreeSet, HashSet};

use serde::{Deserialize, Serialize};
use serde_json::json;
use tickmark_domain::{
    Code, Refusal,
    codes::Codes,
    id::EntityType,
    log::{Action, ChangeSource},
    role::Permission,
    text,
};
use tickmark_entity::*;
use tickmark_formats::{
    crosswalk::BareCodes,
    limits::LISTED_PROBLEMS,
    requests::{self, ListedRequest, RequestListOptions},
};
use tickmark_store::{Error, Result, sql};

use super::request::open_audit;
use crate::{
    findings::{MOST_LINKS, spelled},
    gate::{Command, Intent, Session, Tx, aside},
    shared::{File, FromFile, listed},
};

#[derive(Serialize)]
pub struct EvidenceRequestImport {
    audit: AuditId,
    requests: Vec<ListedRequest>,
    bare_codes: Option<BareCodes>,
    reading: Vec<String>,
    warnings: Vec<String>,
    dry_run: bool,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct ImportedRequests {
    pub created: usize,
    /// The rows that the audit has a request for already.
    pub known: usize,
    pub warnings: Vec<String>,
}

fn intent(audit: AuditId) -> Intent {
    Intent::new(Permission::Examine, Action::Import, EntityType::EvidenceRequest)
        .within(audit.any(), "auditId")
        .by_way_of(ChangeSource::Import)
}

impl Session {
    /// Parses a table into the command that imports it, so that the log's lock is not held meanwhile.
    pub async fn read_requests(
        &self,
        audit: AuditId,
        file: File,
        options: RequestListOptions,
        dry_run: bool,
    ) -> Result<EvidenceRequestImport> {
        self.authorise(intent(audit)).await?;
        let requests::RequestList { requests, bare_codes, warnings, reading } =
            aside(move || Ok(requests::read(&file.content, &options)?)).await?;
        Ok(EvidenceRequestImport { audit, requests, bare_codes, reading, warnings: warnings.messages(), dry_run })
    }
}

impl FromFile for EvidenceRequestImport {
    fn reading(&self) -> Vec<String> {
        self.reading.clone()
    }
}

/// The members whom the caller sees, and the clauses of the audit's standards.
struct Known {
    /// Each with their name as it is compared.
    members: Vec<(Member, Option<String>)>,
    standards: Vec<Codes<ClauseId>>,
    in_scope: HashSet<ClauseId>,
}

impl Known {
    async fn load(tx: &mut Tx, audit: AuditId) -> Result<Self> {
        let all: Vec<Member> = tx.db().await?.find(sql!("TRUE")).await?;
        tx.preload::<Member>(&all.iter().map(|member| member.id).collect::<Vec<_>>()).await?;
        let (mut members, mut standards) = (Vec::new(), Vec::new());
        for member in all {
            let name = member.name.as_deref().map(spelled);
            members.extend(tx.sees(member.id).await?.then_some((member, name)));
        }
        for scoped in tx.db().await?.by::<ScopedStandard>(scoped_standard::Column::AuditId, audit).await? {
            let clauses: Vec<Clause> = tx.db().await?.by(clause::Column::StandardId, scoped.standard_id).await?;
            standards.push(Codes::new(clauses.iter().map(|clause| (clause.code.as_str(), clause.id))));
        }
        let tests: Vec<ScopedClause> = tx.db().await?.by(scoped_clause::Column::AuditId, audit).await?;
        Ok(Self { members, standards, in_scope: tests.iter().map(|test| test.clause_id).collect() })
    }

    /// The one member with this address or name.
    fn user(&self, given: &str) -> Option<UserId> {
        let (address, name) = (Some(given.to_lowercase()), Some(spelled(given)));
        let mut meant = self.members.iter().filter(|(member, own)| member.email == address || *own == name);
        meant.next().filter(|_| meant.next().is_none()).map(|(member, _)| member.user_id)
    }

    /// The one clause with this code. Of several, it is the one that is in scope. `8.2` can also be the control A.8.2
    /// without its letter, and where nothing says which it is, `guessed` gets the code as it was taken.
    fn clause(
        &self,
        code: &str,
        hint: Option<BareCodes>,
        guessed: &mut BTreeSet<String>,
    ) -> Result<ClauseId, &'static str> {
        let with = |code: &str| Vec::from_iter(self.standards.iter().filter_map(|codes| codes.find_or_whole(code)));
        let has_scoped = |found: &[ClauseId]| found.iter().any(|id| self.in_scope.contains(id));
        let (mut found, lettered) = (with(code), format!("A.{code}"));
        let controls = if code.starts_with(|c: char| c.is_ascii_digit()) { with(&lettered) } else { Vec::new() };
        if !controls.is_empty() && hint != Some(BareCodes::Clauses) {
            let is_control = hint.is_some() || found.is_empty() || (has_scoped(&controls) && !has_scoped(&found));
            if hint.is_none() && !found.is_empty() {
                guessed.insert(if is_control { lettered } else { code.to_owned() });
            }
            found = if is_control { controls } else { found };
        }
        if found.len() > 1 && has_scoped(&found) {
            found.retain(|id| self.in_scope.contains(id));
        }
        match found[..] {
            [clause] => Ok(clause),
            [] => Err("no standard in the audit's scope has"),
            _ => Err("several standards in the audit's scope have"),
        }
    }
}

impl Command for EvidenceRequestImport {
    type Output = ImportedRequests;

    const ALONE: bool = true;

    fn intent(&self) -> Intent {
        intent(self.audit)
    }

    async fn run(&self, tx: &mut Tx) -> Result<ImportedRequests> {
        let audit = open_audit(tx, self.audit, "auditId").await?;
        let (known, batch) = (Known::load(tx, audit.id).await?, tx.new_id());
        let present: Vec<EvidenceRequest> = tx.db().await?.by(evidence_request::Column::AuditId, audit.id).await?;
        let identity = |request: &EvidenceRequest| {
            (request.title.clone(), request.description.clone(), BTreeSet::from_iter(request.clauses()))
        };
        let present: HashSet<_> = present.iter().map(identity).collect();
        let (mut created, mut refusals) = (0, Vec::<Refusal>::new());
        let (mut strangers, mut assignees, mut guessed) = (BTreeSet::new(), BTreeSet::new(), BTreeSet::new());
        for row in &self.requests {
            let (mut clauses, place) = (Vec::new(), &row.place);
            for code in &row.clauses {
                match known.clause(code, self.bare_codes, &mut guessed) {
                    Ok(clause) => clauses.extend((!clauses.contains(&clause)).then_some(clause)),
                    Err(fault) => refusals.push(
                        Code::OutOfScope.at("file", format!("{place}: {fault} the clause {}.", text::quote(code))),
                    ),
                }
            }
            if clauses.len() > MOST_LINKS {
                refusals.push(
                    Code::Invalid.at("file", format!("{place}: a request is about at most {MOST_LINKS} clauses.")),
                );
            }
            let request = EvidenceRequest {
                title: row.title.clone(),
                description: row.description.clone(),
                clause_ids: json!(clauses),
                assignee_id: row.assignee.as_deref().and_then(|given| known.user(given)),
                due_at: row.due_at,
                ..tx.new_request(audit.id)
            };
            if !present.contains(&identity(&request)) {
                strangers.extend(row.assignee.as_deref().filter(|_| request.assignee_id.is_none()).map(text::quote));
                assignees.extend(request.assignee_id);
                tx.create(tx.change().in_batch(batch), request)?;
                created += 1;
            }
        }
        if !refusals.is_empty() {
            refusals.truncate(LISTED_PROBLEMS);
            return Err(Error::Refused(refusals));
        }
        if !strangers.is_empty() {
            let names = listed(&Vec::from_iter(strangers));
            tx.warn(format!(
                "Names that are not those of exactly one member leave their requests unassigned: {names}."
            ));
        }
        if !guessed.is_empty() {
            tx.warn(format!(
                "Codes that can be clauses or controls of Annex A were taken as {}. To settle it, call their column \
                 \"Clause\" or \"Annex A\", or write the controls as A.8.2.",
                listed(&Vec::from_iter(guessed))
            ));
        }
        for user in assignees {
            tx.warn_if_unable(user, &audit).await?;
        }
        if self.dry_run {
            tx.discard();
        }
        let warnings = [self.warnings.clone(), tx.take_warnings()].concat();
        Ok(ImportedRequests { created, known: self.requests.len() - created, warnings })
    }
}
