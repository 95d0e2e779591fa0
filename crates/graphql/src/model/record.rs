//! The fields that every record has.

use tickmark_domain::{id::AnyId, log::ChangeSource};
use tickmark_gateway::entity::{Stamp, TypedId};

use super::prelude::*;

pub(crate) struct StandardFields {
    id: AnyId,
    stamp: Stamp,
}

impl StandardFields {
    pub fn of(row: &impl Record) -> Self {
        Self { id: row.id().any(), stamp: row.stamp() }
    }
}

#[Object]
impl StandardFields {
    /// Counts the changes, from 1. Give it as `expectedRevision` to guard against a lost update.
    async fn revision(&self) -> i32 {
        self.stamp.revision
    }
    /// When it was created.
    async fn created_at(&self) -> Time {
        self.stamp.created_at
    }
    /// Who created it; null for the system.
    async fn created_by(&self, ctx: &Context<'_>) -> Result<Option<User>> {
        User::load(ctx, Some(self.stamp.created_by)).await
    }
    /// When it last changed.
    async fn updated_at(&self) -> Time {
        self.stamp.updated_at
    }
    /// Who last changed it; null for the system, and until its first change.
    async fn updated_by(&self, ctx: &Context<'_>) -> Result<Option<User>> {
        User::load(ctx, self.stamp.updated_by).await
    }
    /// When it was deleted, if it is.
    async fn deleted_at(&self) -> Option<Time> {
        self.stamp.deleted_at
    }
    /// Who deleted it.
    async fn deleted_by(&self, ctx: &Context<'_>) -> Result<Option<User>> {
        User::load(ctx, self.stamp.deleted_by).await
    }
    /// The reason given for the last change. A member's is null without the role `AUDIT_ADMIN` or `ADMIN`.
    async fn change_reason(&self, ctx: &Context<'_>) -> Option<&str> {
        self.stamp.change_reason.as_deref().filter(|_| session(ctx).may_see_reason(self.id.kind))
    }
    /// The way by which the last change arrived.
    async fn change_source(&self) -> Enum<ChangeSource> {
        Enum(self.stamp.change_source)
    }
}

/// The standard fields, and the history that an auditor may read.
pub(crate) struct AuditedFields(StandardFields);

impl AuditedFields {
    pub fn of(row: &impl Record) -> Self {
        Self(StandardFields::of(row))
    }
}

#[Object]
impl AuditedFields {
    /// The changes to it and to its parts, newest first. Needs the role `AUDITOR`, `AUDIT_ADMIN` or `ADMIN`.
    async fn history(
        &self,
        ctx: &Context<'_>,
        first: Option<i32>,
        after: Option<String>,
        last: Option<i32>,
        before: Option<String>,
        order_by: Option<TimeOrder>,
    ) -> Result<Connection<LogEntry>> {
        let list = reads::LogEntries {
            of: reads::LogOf::Record,
            oldest_first: TimeOrder::oldest_first(order_by),
            ..Default::default()
        };
        Connection::load(ctx, list, Some(self.0.id.uuid), Window::new(first, after, last, before)?).await
    }

    #[graphql(flatten)]
    async fn standard_fields(&self) -> &StandardFields {
        &self.0
    }
}

/// Which records to list.
#[derive(InputObject)]
pub(crate) struct DeletedFilter {
    /// True lists the deleted ones, in place of the others.
    is_deleted: Option<bool>,
}

impl DeletedFilter {
    pub fn wanted(filter: Option<Self>) -> bool {
        filter.is_some_and(|filter| filter.is_deleted == Some(true))
    }
}
