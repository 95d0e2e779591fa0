//! Column types: an id type for each table, and enums stored by their spelling.

use std::{
    fmt::{self, Debug, Display},
    hash::Hash,
    ops::Deref,
    str::FromStr,
};

use sea_orm::{
    ColIdx, ColumnType, DbErr, QueryResult, TryFromU64, TryGetError, TryGetable, Value,
    sea_query::{ArrayType, Nullable, ValueType, ValueTypeErr},
};
use serde::{Deserialize, Serialize};
use tickmark_domain::{
    Refusal,
    id::{AnyId, EntityType},
};
use uuid::Uuid;

/// The id of one type of thing.
pub trait TypedId:
    Copy + Debug + Display + Eq + Hash + Ord + From<Uuid> + Into<Uuid> + Into<Value> + Send + Sync + 'static
{
    const KIND: EntityType;

    fn any(self) -> AnyId {
        AnyId { kind: Self::KIND, uuid: self.into() }
    }
}

macro_rules! ids {
    ($($name:ident: $kind:ident,)+) => {$(
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
        #[serde(into = "AnyId", try_from = "AnyId")]
        pub struct $name(pub Uuid);

        impl TypedId for $name {
            const KIND: EntityType = EntityType::$kind;
        }

        impl From<Uuid> for $name {
            fn from(uuid: Uuid) -> Self { Self(uuid) }
        }

        impl From<$name> for Uuid {
            fn from(id: $name) -> Self { id.0 }
        }

        impl From<$name> for AnyId {
            fn from(id: $name) -> Self { id.any() }
        }

        impl TryFrom<AnyId> for $name {
            type Error = Refusal;

            fn try_from(id: AnyId) -> Result<Self, Refusal> { id.expect(Self::KIND).map(Self) }
        }

        impl Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result { Display::fmt(&self.any(), f) }
        }

        impl From<$name> for Value {
            fn from(id: $name) -> Self { id.0.into() }
        }

        impl Nullable for $name {
            fn null() -> Value { Uuid::null() }
        }

        impl TryGetable for $name {
            fn try_get_by<I: ColIdx>(row: &QueryResult, index: I) -> Result<Self, TryGetError> {
                Uuid::try_get_by(row, index).map(Self)
            }
        }

        impl ValueType for $name {
            fn try_from(value: Value) -> Result<Self, ValueTypeErr> { <Uuid as ValueType>::try_from(value).map(Self) }
            fn type_name() -> String { stringify!($name).to_owned() }
            fn array_type() -> ArrayType { ArrayType::Uuid }
            fn column_type() -> ColumnType { ColumnType::Uuid }
        }

        impl TryFromU64 for $name {
            fn try_from_u64(_: u64) -> Result<Self, DbErr> { Err(DbErr::ConvertFromU64(stringify!($name))) }
        }
    )+};
}

ids! {
    TenantId: Tenant,
    SettingsId: Settings,
    UserId: User,
    MemberId: Member,
    TokenId: Token,
    StandardId: Standard,
    ClauseId: Clause,
    BaselineId: Baseline,
    ClauseMappingId: ClauseMapping,
    AuditId: Audit,
    ScopedStandardId: ScopedStandard,
    ScopedClauseId: ScopedClause,
    FindingId: Finding,
    ClauseLinkId: ClauseLink,
    CommentId: Comment,
    EvidenceFileId: EvidenceFile,
    ScanSourceId: ScanSource,
    ScanId: Scan,
    TeamId: Team,
    TeamMemberId: TeamMember,
    WebhookId: Webhook,
    LegalHoldId: LegalHold,
    EventSchemaId: EventSchema,
    ApprovedWordingId: ApprovedWording,
    AuditSealId: AuditSeal,
    FormerEvidenceId: FormerEvidence,
    AuditParticipantId: AuditParticipant,
    EvidenceRequestId: EvidenceRequest,
    AuditCommentId: AuditComment,
    EvidenceUseId: EvidenceUse,
    FindingActionId: FindingAction,
    ControlId: Control,
    ControlLinkId: ControlLink,
    ApplicabilityId: Applicability,
}

impl UserId {
    /// Who jobs and local commands act as.
    pub const SYSTEM: Self = Self(Uuid::nil());
}

/// A value that is stored as its spelling.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Text<T>(pub T);

impl<T> Deref for Text<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T: Display> From<Text<T>> for Value {
    fn from(text: Text<T>) -> Self {
        text.0.to_string().into()
    }
}

impl<T> Nullable for Text<T> {
    fn null() -> Value {
        String::null()
    }
}

impl<T: FromStr<Err: Display>> TryGetable for Text<T> {
    fn try_get_by<I: ColIdx>(row: &QueryResult, index: I) -> Result<Self, TryGetError> {
        let parsed = String::try_get_by(row, index)?.parse();
        parsed.map(Self).map_err(|fault| TryGetError::DbErr(DbErr::Type(format!("column {index:?}: {fault}"))))
    }
}

impl<T: FromStr> ValueType for Text<T> {
    fn try_from(value: Value) -> Result<Self, ValueTypeErr> {
        <String as ValueType>::try_from(value)?.parse().map(Self).map_err(|_| ValueTypeErr)
    }

    fn type_name() -> String {
        std::any::type_name::<T>().to_owned()
    }

    fn array_type() -> ArrayType {
        ArrayType::String
    }

    fn column_type() -> ColumnType {
        ColumnType::Text
    }
}
