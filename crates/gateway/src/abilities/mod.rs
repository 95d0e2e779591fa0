//! What the viewer can do with a record, and why not.
//!
//! Each line of these tables names a mutation, takes its right from the command's own intent, and lists the rules that
//! the command applies whatever its input. The rules are the commands' own functions. What they need is read for a page
//! of records at once. `tests/walks/abilities.rs` holds every line against its command.

mod audits;
mod evidence;
mod findings;
mod here;
mod library;
mod requests;
mod tenant;

use std::collections::HashMap;

use tickmark_domain::{Refusal, id::EntityType};
use tickmark_store::{Result, compiled_once};
use uuid::Uuid;

use crate::gate::Session;

#[derive(Clone, Debug)]
pub struct Ability {
    pub mutation: &'static str,
    /// The one input of that mutation that this is about.
    pub input: Option<&'static str>,
    pub refusal: Option<Refusal>,
}

/// Those of each record.
pub type Abilities = HashMap<Uuid, Vec<Ability>>;

impl Session {
    /// What the viewer can and cannot do with each of these records of one type, as far as they see them.
    #[compiled_once]
    pub async fn abilities(&self, kind: EntityType, records: &[Uuid]) -> Result<Abilities> {
        macro_rules! by_kind {
            ($($kind:ident => $abilities:path,)+) => {
                match kind {
                    $(EntityType::$kind => Box::pin($abilities(self, self.facts(records.iter().copied()).await?)).await,)+
                    EntityType::Tenant => Ok(tenant::of_tenants(self, records)),
                    _ => Ok(Abilities::new()),
                }
            };
        }
        by_kind! {
            Audit => audits::of_audits,
            ScopedStandard => audits::of_scopes,
            ScopedClause => audits::of_tests,
            AuditParticipant => audits::of_participants,
            Finding => findings::of_findings,
            Comment => findings::of_comments,
            FindingAction => findings::of_actions,
            EvidenceRequest => requests::of_requests,
            AuditComment => requests::of_comments,
            EvidenceFile => evidence::of_files,
            EvidenceUse => evidence::of_uses,
            Standard => library::of_standards,
            Clause => library::of_clauses,
            Baseline => library::of_baselines,
            ClauseMapping => library::of_mappings,
            Applicability => library::of_decisions,
            Control => library::of_controls,
            Member => tenant::of_members,
            Team => tenant::of_teams,
            Token => tenant::of_tokens,
            Webhook => tenant::of_webhooks,
            LegalHold => tenant::of_holds,
            ScanSource => tenant::of_scan_sources,
        }
    }
}
