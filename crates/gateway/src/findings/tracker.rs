//! Importing findings from an older tracker, all or nothing.

use std::collections::{BTreeMap, HashMap, HashSet};

use serde::{Deserialize, Serialize};
use serde_json::json;
use tickmark_domain::{
    Code, Refusal,
    finding::FindingStatus,
    id::EntityType,
    log::{Action, ChangeSource},
    role::Permission,
    sla::{SlaPolicy, days_after},
    text,
};
use tickmark_entity::{Finding, Member, StandardId, Text, UserId};
use tickmark_formats::{
    limits::LISTED_PROBLEMS,
    tracker::{self, Mentions, OldFinding, Person, TrackerOptions},
};
use tickmark_store::{Error, Result, sql};

use super::{mentions::Directory, transitions::set_due_date};
use crate::{
    gate::{Command, Intent, Session, Tx, aside},
    shared::{File, FromFile},
};

#[derive(Serialize)]
pub struct TrackerImport {
    findings: Vec<(OldFinding, Mentions)>,
    reading: Vec<String>,
    standard: Option<StandardId>,
    warnings: Vec<String>,
    tracker: Option<String>,
    dry_run: bool,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct ImportedFindings {
    pub created: usize,
    /// The rows that an earlier import has brought in.
    pub known: usize,
    pub warnings: Vec<String>,
}

fn intent() -> Intent {
    Intent::new(Permission::DecideFindings, Action::Import, EntityType::Finding).by_way_of(ChangeSource::Migration)
}

impl Session {
    /// Parses a table into the command that imports it, so that the log's lock is not held meanwhile.
    pub async fn read_tracker(
        &self,
        file: File,
        options: TrackerOptions,
        name: Option<String>,
        dry_run: bool,
    ) -> Result<TrackerImport> {
        self.authorise(intent()).await?;
        let tracker = text::optional("tracker", name.as_deref(), text::SHORT_NAME)?;
        let tracker::Export { findings, warnings, reading } =
            aside(move || Ok(tracker::read_export(&file.content, &options)?)).await?;
        Ok(TrackerImport { findings, reading, standard: None, warnings: warnings.messages(), tracker, dry_run })
    }
}

impl TrackerImport {
    /// Seeks the clauses that the rows name in this standard alone.
    pub fn within(self, standard: Option<StandardId>) -> Self {
        Self { standard, ..self }
    }
}

impl FromFile for TrackerImport {
    fn reading(&self) -> Vec<String> {
        self.reading.clone()
    }
}

/// An old finding as it stood. It enters with its status, and takes no step of the matrix to get there.
fn revive(tx: &mut Tx, old: &OldFinding, mut others: BTreeMap<String, String>, sla: &SlaPolicy) -> Finding {
    let raised_at = old.raised_at.or(old.ended_at).unwrap_or(tx.now());
    let mut finding = Finding {
        title: old.title.clone(),
        description: old.description.clone(),
        kind: Text(old.kind),
        status: Text(old.status),
        severity: Text(old.severity),
        root_cause: old.root_cause.clone(),
        corrective_action: old.corrective_action.clone(),
        first_seen_at: raised_at,
        last_seen_at: raised_at,
        ..tx.new_finding()
    };
    let ended_at = Some(old.ended_at.unwrap_or(tx.now()).max(raised_at));
    let reason = old.reason.clone().or(Some("It had ended in the older tracker.".to_owned()));
    match old.status {
        FindingStatus::Resolved => (finding.resolved_at, finding.resolved_reason) = (ended_at, reason),
        FindingStatus::Closed | FindingStatus::RiskAccepted => {
            (finding.closed_at, finding.closed_reason) = (ended_at, reason)
        }
        _ => {
            let ending = [("Ended", old.ended_at.map(|time| time.to_rfc3339())), ("Reason", old.reason.clone())];
            others.extend(ending.into_iter().filter_map(|(name, value)| Some((name.to_owned(), value?))));
        }
    }
    finding.evidence = (!others.is_empty()).then(|| json!(others));
    match old.due_at {
        Some(_) => finding.due_at = old.due_at,
        None => set_due_date(&mut finding, sla),
    }
    finding
}

impl Command for TrackerImport {
    type Output = ImportedFindings;
    const ALONE: bool = true;

    fn intent(&self) -> Intent {
        intent()
    }

    async fn run(&self, tx: &mut Tx) -> Result<ImportedFindings> {
        let (sla, batch, tenant) = (tx.sla().await?, tx.new_id(), tx.tenant());
        let members: Vec<Member> = tx.db().await?.find(sql!("TRUE")).await?;
        let mut directory =
            Directory::load(tx, &members, self.standard, self.findings.iter().map(|(_, mentions)| mentions)).await?;
        let users: HashMap<String, UserId> =
            members.into_iter().filter_map(|member| Some((member.email?, member.user_id))).collect();
        let imported = sql!(
            "SELECT external_id FROM findings WHERE tenant_id = ? AND external_id IS NOT NULL AND deleted_at IS NULL",
            tenant
        );
        let imported: HashSet<String> = tx.db().await?.values(imported).await?.into_iter().collect();
        let latest_expiry = tx.settings().await?.longest_risk_acceptance_days.map(|days| days_after(tx.now(), days));
        let (mut created, mut limited, mut refusals) = (0, 0, Vec::<Refusal>::new());
        for (old, mentions) in &self.findings {
            let key = self.tracker.as_ref().map_or(old.key.clone(), |tracker| format!("{tracker}/{}", old.key));
            if imported.contains(&key) {
                continue;
            }
            let mut others = old.others.clone();
            let people = [("Assignee", &old.assignee, &mentions.names[0]), ("Owner", &old.owner, &mentions.names[1])];
            let [assignee_id, owner_id] = people.map(|(role, person, name)| {
                let address = person.as_ref().map(|person| &person.email);
                let former = address.filter(|email| mentions.allows_strangers && !users.contains_key(*email));
                if let Some(name) = name.as_ref().or(former) {
                    let user = directory.user(name);
                    others.extend(user.is_none().then(|| (role.to_owned(), name.clone())));
                    return user;
                }
                let Person { email, place } = person.as_ref()?;
                let stranger = || {
                    Code::NotAMember.at("file", format!("{place}: {email} is not a current member. Add them first."))
                };
                users.get(email).copied().ok_or_else(|| refusals.push(stranger())).ok()
            });
            // A day alone may be tomorrow's in a zone to the east.
            if old.raised_at.max(old.ended_at) > Some(tx.now() + chrono::TimeDelta::days(1)) {
                refusals.push(
                    Code::Invalid.at("file", format!("{}: The finding was raised or ended in the future.", old.place)),
                );
            }
            let risk_expires_at = latest_expiry.filter(|_| old.status == FindingStatus::RiskAccepted);
            limited += usize::from(risk_expires_at.is_some());
            let finding = Finding {
                assignee_id,
                owner_id,
                risk_expires_at,
                external_id: Some(key),
                ..revive(tx, old, others, &sla)
            };
            let mut change = tx.change().in_batch(batch);
            directory
                .clauses(mentions)
                .into_iter()
                .for_each(|clause| change.also_create(tx.new_link(finding.id, clause)));
            tx.create(change, finding)?;
            created += 1;
        }
        if !refusals.is_empty() {
            refusals.truncate(LISTED_PROBLEMS);
            return Err(Error::Refused(refusals));
        }
        if self.dry_run {
            tx.discard();
        }
        let (known, mut warnings) = (self.findings.len() - created, self.warnings.clone());
        warnings.extend(directory.warnings());
        if limited > 0 {
            warnings.push(format!("Accepted risks run out after the longest time that the settings allow: {limited}."));
        }
        if known > 0 {
            warnings.push(format!("Rows whose ids were imported before are left as they are: {known}. If these come from another tracker, give it a name."));
        }
        Ok(ImportedFindings { created, known, warnings })
    }
}
