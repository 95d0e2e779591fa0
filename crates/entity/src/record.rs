//! What every business table has in common.

use std::fmt::Debug;

use sea_orm::{DbErr, FromQueryResult, ModelTrait, QueryResult};
use serde::{Serialize, de::DeserializeOwned};
use tickmark_domain::{Time, log::ChangeSource};

use crate::{TenantId, TypedId, UserId};

/// The standard fields of a record. The gateway fills them in; no command sets them.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Stamp {
    /// The owner: a tenant, or the workspace for the workspace's own records.
    pub tenant_id: TenantId,
    pub created_at: Time,
    pub created_by: UserId,
    pub updated_at: Time,
    pub updated_by: Option<UserId>,
    pub deleted_at: Option<Time>,
    pub deleted_by: Option<UserId>,
    pub revision: i32,
    pub change_reason: Option<String>,
    pub change_source: ChangeSource,
}

/// Copies the value at a position of a query's row into one field.
pub type Fill<R> = fn(&mut R, &QueryResult, usize) -> Result<(), DbErr>;

/// A row that can be read column by column.
pub trait Row: ModelTrait + FromQueryResult + Default + Send + Sync + 'static {
    /// Each column, with the way to read it by its position.
    const COLUMNS: &'static [(&'static str, Fill<Self>)];
}

impl<R: Record> Row for R {
    const COLUMNS: &'static [(&'static str, Fill<Self>)] = R::FILLS;
}

/// A row of a business table.
pub trait Record:
    ModelTrait
    + FromQueryResult
    + Clone
    + Debug
    + Default
    + PartialEq
    + Serialize
    + DeserializeOwned
    + Send
    + Sync
    + 'static
{
    type Id: TypedId;
    const TABLE: &'static str;
    /// Each column, with the way to read it by its position, which is quicker than by its name.
    const FILLS: &'static [(&'static str, Fill<Self>)];

    fn id(&self) -> Self::Id;
    fn stamp(&self) -> Stamp;
    fn set_stamp(&mut self, stamp: Stamp);
}

/// Declares the entity of a business table: its id, the fields given, and the standard fields.
///
/// A field marked `#[serde(skip)]` is derived from the others and stays out of the log.
macro_rules! record {
    (
        $(#[doc = $about:literal])+
        $name:ident($id:ident) in $module:ident, table $table:literal { $($fields:tt)* }
    ) => {
        pub use $module::Model as $name;

        $(#[doc = $about])+
        pub mod $module {
            use sea_orm::entity::prelude::*;
            use tickmark_domain::log::ChangeSource;

            use super::*;

            #[derive(Clone, Debug, Default, PartialEq, DeriveEntityModel, serde::Serialize, serde::Deserialize)]
            #[sea_orm(table_name = $table)]
            #[serde(rename_all(serialize = "camelCase", deserialize = "camelCase"), default)]
            pub struct Model {
                #[sea_orm(primary_key, auto_increment = false)]
                pub tenant_id: TenantId,
                #[sea_orm(primary_key, auto_increment = false)]
                pub id: $id,
                $($fields)*
                pub created_at: DateTimeUtc,
                pub created_by: UserId,
                pub updated_at: DateTimeUtc,
                pub updated_by: Option<UserId>,
                pub deleted_at: Option<DateTimeUtc>,
                pub deleted_by: Option<UserId>,
                pub revision: i32,
                pub change_reason: Option<String>,
                pub change_source: Text<ChangeSource>,
            }

            #[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
            pub enum Relation {}

            impl ActiveModelBehavior for ActiveModel {}

            impl Record for Model {
                type Id = $id;
                const TABLE: &'static str = $table;
                const FILLS: &'static [(&'static str, Fill<Self>)] = $crate::record::fills!(
                    [tenant_id id created_at created_by updated_at updated_by deleted_at deleted_by revision change_reason change_source]
                    $($fields)*
                );

                fn id(&self) -> $id {
                    self.id
                }

                fn stamp(&self) -> Stamp {
                    Stamp {
                        tenant_id: self.tenant_id,
                        created_at: self.created_at,
                        created_by: self.created_by,
                        updated_at: self.updated_at,
                        updated_by: self.updated_by,
                        deleted_at: self.deleted_at,
                        deleted_by: self.deleted_by,
                        revision: self.revision,
                        change_reason: self.change_reason.clone(),
                        change_source: self.change_source.0,
                    }
                }

                fn set_stamp(&mut self, stamp: Stamp) {
                    self.tenant_id = stamp.tenant_id;
                    self.created_at = stamp.created_at;
                    self.created_by = stamp.created_by;
                    self.updated_at = stamp.updated_at;
                    self.updated_by = stamp.updated_by;
                    self.deleted_at = stamp.deleted_at;
                    self.deleted_by = stamp.deleted_by;
                    self.revision = stamp.revision;
                    self.change_reason = stamp.change_reason;
                    self.change_source = Text(stamp.change_source);
                }
            }
        }
    };
}

macro_rules! fills {
    ([$($standard:ident)+] $($(#[$about:meta])* pub $field:ident: $type:ty,)*) => {
        $crate::record::fills!($($standard)+ $($field)*)
    };
    ($($field:ident)+) => {
        &[$((stringify!($field), |record, row, at| row.try_get_by_index(at).map(|value| record.$field = value)),)+]
    };
}

pub(crate) use {fills, record};
