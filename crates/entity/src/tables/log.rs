//! The tables of the log. They are no business tables: they have no standard fields and no soft deletion.

pub use log_entry::Model as LogEntry;
pub use log_head::Model as LogHead;
pub use log_node::Model as LogNode;

/// One entry. `leaf` is the truth; the columns beside it repeat parts of it, or of a section, for the indexes.
pub mod log_entry {
    use sea_orm::entity::prelude::*;

    use crate::{Fill, Row, TenantId, UserId, record::fills};

    #[derive(Clone, Debug, Default, PartialEq, DeriveEntityModel)]
    #[sea_orm(table_name = "log_entries")]
    pub struct Model {
        #[sea_orm(primary_key, auto_increment = false)]
        pub tenant_id: TenantId,
        #[sea_orm(primary_key, auto_increment = false)]
        pub idx: i64,
        pub recorded_at: DateTimeUtc,
        pub actor_id: UserId,
        pub actor_kind: String,
        pub module: String,
        pub entity_type: String,
        pub entity_id: Option<Uuid>,
        pub action: String,
        pub outcome: String,
        pub leaf: String,
        pub actor_salt: Option<Vec<u8>>,
        pub actor: Option<String>,
        pub request_salt: Option<Vec<u8>>,
        pub request: Option<String>,
        pub ip: Option<String>,
        pub body_salt: Option<Vec<u8>>,
        /// The body, or its summary when the whole is in `log_overflow`.
        pub body: Option<String>,
        pub overflowed: bool,
        pub schema_type: Option<String>,
        pub personal_data: bool,
        pub bulk: bool,
    }

    impl Row for Model {
        const COLUMNS: &'static [(&'static str, Fill<Self>)] = fills!(
            tenant_id idx recorded_at actor_id actor_kind module entity_type entity_id action outcome leaf actor_salt
            actor request_salt request ip body_salt body overflowed schema_type personal_data bulk
        );
    }

    #[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
    pub enum Relation {}

    impl ActiveModelBehavior for ActiveModel {}
}

/// The end of a log. Its row is the lock that makes a tenant's commands serial.
pub mod log_head {
    use sea_orm::entity::prelude::*;

    use crate::TenantId;

    #[derive(Clone, Debug, Default, PartialEq, DeriveEntityModel)]
    #[sea_orm(table_name = "log_heads")]
    pub struct Model {
        #[sea_orm(primary_key, auto_increment = false)]
        pub tenant_id: TenantId,
        pub size: i64,
        /// The roots of the tree's complete subtrees, largest first.
        pub frontier: Vec<u8>,
        pub last_time: DateTimeUtc,
        /// Kept here so that the number of a purged finding is never given out again.
        pub last_finding_number: i32,
        /// A digest of the retention settings and the holds in force, which decide what the server may remove.
        pub policy: Vec<u8>,
        /// Proof that a holder of the signing key wrote this row.
        pub seal: Vec<u8>,
    }

    #[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
    pub enum Relation {}

    impl ActiveModelBehavior for ActiveModel {}
}

/// The hashes that one entry added to the Merkle tree. They outlive the entry.
pub mod log_node {
    use sea_orm::entity::prelude::*;

    use crate::TenantId;

    #[derive(Clone, Debug, Default, PartialEq, DeriveEntityModel)]
    #[sea_orm(table_name = "log_nodes")]
    pub struct Model {
        #[sea_orm(primary_key, auto_increment = false)]
        pub tenant_id: TenantId,
        #[sea_orm(primary_key, auto_increment = false)]
        pub idx: i64,
        /// The leaf's hash, then the root of each subtree that it completed.
        pub hashes: Vec<u8>,
        /// A seal over the leaf's hash, which locates a forged entry even when the tree was recomputed to match.
        pub seal: Vec<u8>,
    }

    #[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
    pub enum Relation {}

    impl ActiveModelBehavior for ActiveModel {}
}
