//! Ids as the API and the log spell them: the type, an underscore and 32 hex digits.

use std::{fmt, str::FromStr};

use uuid::Uuid;

use crate::{Code, Refusal, Word, log::Module, text, words};

words! {
    /// The kinds of things that have an id.
    pub enum EntityType {
        /// The workspace, which owns the tenants.
        Workspace = "Workspace",
        /// A tenant.
        Tenant = "Tenant",
        /// A tenant's settings.
        Settings = "Settings",
        /// A person or a service, across tenants.
        User = "User",
        /// A user's place in one tenant.
        Member = "Member",
        /// An API token.
        Token = "Token",
        /// A standard.
        Standard = "Standard",
        /// A clause of a standard.
        Clause = "Clause",
        /// A named choice of a standard's clauses.
        Baseline = "Baseline",
        /// The mapping between two clauses of different standards.
        ClauseMapping = "ClauseMapping",
        /// An audit.
        Audit = "Audit",
        /// A standard in an audit's scope.
        ScopedStandard = "ScopedStandard",
        /// A clause in an audit's scope.
        ScopedClause = "ScopedClause",
        /// A finding.
        Finding = "Finding",
        /// The link from a finding to a clause.
        ClauseLink = "ClauseLink",
        /// A comment on a finding.
        Comment = "Comment",
        /// A file of evidence.
        EvidenceFile = "EvidenceFile",
        /// Where scans come from.
        ScanSource = "ScanSource",
        /// One imported report of a scanner.
        Scan = "Scan",
        /// A team.
        Team = "Team",
        /// A user's place in a team.
        TeamMember = "TeamMember",
        /// A receiver of webhooks.
        Webhook = "Webhook",
        /// A log as a whole.
        Log = "Log",
        /// A legal hold.
        LegalHold = "LegalHold",
        /// An event that another application has reported.
        Event = "Event",
        /// The schema of a type of outside events.
        EventSchema = "EventSchema",
        /// A standard's words as they stood when an audit was approved.
        ApprovedWording = "ApprovedWording",
        /// A finding's evidence that was overwritten during a legal hold.
        FormerEvidence = "FormerEvidence",
        /// A user's part in an audit.
        AuditParticipant = "AuditParticipant",
        /// A request for evidence.
        EvidenceRequest = "EvidenceRequest",
        /// A comment on a request for evidence, or on a test.
        AuditComment = "AuditComment",
        /// A further use of a file of evidence.
        EvidenceUse = "EvidenceUse",
        /// Something that is to be done about a finding.
        FindingAction = "FindingAction",
        /// Something that the organisation does to meet clauses.
        Control = "Control",
        /// The link from a control to a clause.
        ControlLink = "ControlLink",
        /// The tenant's decision whether a clause applies.
        Applicability = "Applicability",
        /// What an audit's approval commits to.
        AuditSeal = "AuditSeal",
    }
}

impl EntityType {
    /// The part of the product that entries about this type are filed under.
    pub fn module(self) -> Module {
        use EntityType::*;
        match self {
            Workspace | Tenant | Settings | User | Member | Token | Team | TeamMember | Webhook => Module::Access,
            Standard | Clause | Baseline | ClauseMapping | Control | ControlLink | Applicability => Module::Standards,
            Audit | ScopedStandard | ScopedClause | ApprovedWording | AuditSeal => Module::Audits,
            AuditParticipant | EvidenceRequest | AuditComment => Module::Audits,
            Finding | ClauseLink | Comment | EvidenceFile | FormerEvidence | ScanSource | Scan => Module::Findings,
            EvidenceUse | FindingAction => Module::Findings,
            Log | LegalHold | EventSchema => Module::Log,
            Event => Module::External,
        }
    }

    /// The type in running text: `scoped clause`.
    pub fn noun(self) -> String {
        let mut noun = String::new();
        for letter in self.as_str().chars() {
            if letter.is_ascii_uppercase() && !noun.is_empty() {
                noun.push(' ');
            }
            noun.push(letter.to_ascii_lowercase());
        }
        noun
    }
}

/// The id of a thing of any type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct AnyId {
    pub kind: EntityType,
    pub uuid: Uuid,
}

impl AnyId {
    /// The UUID, if this is the id of a `kind`.
    pub fn expect(self, kind: EntityType) -> Result<Uuid, Refusal> {
        if self.kind == kind {
            return Ok(self.uuid);
        }
        Err(Code::Invalid
            .because(format!("{self} is an id of type {}, where one of type {kind} is needed.", self.kind)))
    }
}

impl fmt::Display for AnyId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}_{}", self.kind, self.uuid.simple())
    }
}

impl FromStr for AnyId {
    type Err = Refusal;

    fn from_str(id: &str) -> Result<Self, Refusal> {
        let parsed = id.split_once('_').and_then(|(kind, digits)| {
            let canonical = digits.len() == 32 && digits.bytes().all(|b| matches!(b, b'0'..=b'9' | b'a'..=b'f'));
            Some(Self { kind: EntityType::from_word(kind)?, uuid: Uuid::try_parse(digits).ok().filter(|_| canonical)? })
        });
        parsed.ok_or_else(|| Code::Invalid.because(format!("{} is not an id that this API gave out.", text::quote(id))))
    }
}

impl serde::Serialize for AnyId {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> serde::Deserialize<'de> for AnyId {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer)?.parse().map_err(serde::de::Error::custom)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn an_id_reads_back(kind in proptest::sample::select(EntityType::ALL), bits: u128) {
            let id = AnyId { kind, uuid: Uuid::from_u128(bits) };
            prop_assert_eq!(id.to_string().parse(), Ok(id));
        }

        #[test]
        fn only_the_one_spelling_is_accepted(text in "(Finding|finding|)_?[0-9a-fA-F-]{30,36}|.{0,60}") {
            if let Ok(id) = text.parse::<AnyId>() {
                prop_assert_eq!(id.to_string(), text);
            }
        }
    }
}
