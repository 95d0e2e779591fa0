//! The fields that every record has.

use crate::prelude::*;

/// Declares the fields that say who changed a record, when and why.
macro_rules! standard_fields {
    ($type:ident) => {
        #[fields(standard_fields)]
        impl $type {
            /// Counts the changes, from 1. Give it as `expectedRevision` to guard against a lost update.
            fn revision(&self) -> i32 {
                self.0.revision
            }
            /// When it was created.
            fn created_at(&self) -> Time {
                self.0.created_at
            }
            /// Who created it; null for the system.
            fn created_by(&self, ctx: &Context<'_>) -> Later<Option<User>> {
                User::load(ctx, Some(self.0.created_by))
            }
            /// When it last changed.
            fn updated_at(&self) -> Time {
                self.0.updated_at
            }
            /// Who last changed it; null for the system, and until its first change.
            fn updated_by(&self, ctx: &Context<'_>) -> Later<Option<User>> {
                User::load(ctx, self.0.updated_by)
            }
            /// When it was deleted, if it is.
            fn deleted_at(&self) -> Option<Time> {
                self.0.deleted_at
            }
            /// Who deleted it.
            fn deleted_by(&self, ctx: &Context<'_>) -> Later<Option<User>> {
                User::load(ctx, self.0.deleted_by)
            }
            /// The reason given for the last change. A member's is null without the role `AUDIT_ADMIN` or `ADMIN`.
            fn change_reason(&self, ctx: &Context<'_>) -> Option<&str> {
                self.0.change_reason.as_deref().filter(|_| ctx.session().may_see_reason(self.0.id.any().kind))
            }
            /// The way by which the last change arrived.
            fn change_source(&self) -> Enum<tickmark_domain::log::ChangeSource> {
                Enum(*self.0.change_source)
            }
        }
    };
}

/// Declares the history that an auditor may read.
macro_rules! history_field {
    ($type:ident) => {
        #[fields(history_field)]
        impl $type {
            /// The changes to it and to its parts, newest first. Needs the role `AUDITOR`, `AUDIT_ADMIN` or `ADMIN`.
            fn history(
                &self,
                ctx: &Context<'_>,
                first: Option<i32>,
                after: Option<String>,
                last: Option<i32>,
                before: Option<String>,
                order_by: Option<TimeOrder>,
            ) -> Later<Connection<LogEntry>> {
                let list = reads::LogEntries {
                    of: reads::LogOf::Record,
                    oldest_first: TimeOrder::oldest_first(order_by),
                    ..Default::default()
                };
                Connection::load(ctx, list, Some(self.0.id.0), Window::new(first, after, last, before)?)
            }
        }
    };
}

pub(crate) use {history_field, standard_fields};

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

/// Declares the type that shows a row, and the list that it appears in. One that can be `past` also holds the moment
/// that it is from.
macro_rules! shows {
    (past $name:ident $(in $list:ident)?) => {
        #[derive(Clone)]
        pub(crate) struct $name(pub Arc<entity::$name>, pub Option<Arc<reads::Past>>);

        impl Shows for $name {
            type Record = entity::$name;

            fn is_past(&self) -> bool {
                self.1.is_some()
            }
        }

        impl From<Arc<entity::$name>> for $name {
            fn from(row: Arc<entity::$name>) -> Self {
                Self(row, None)
            }
        }

        impl HasPast for $name {
            fn all_in(past: &Arc<reads::Past>) -> tickmark_gateway::Result<Vec<Self>> {
                Ok(past.all()?.into_iter().map(|row| Self(Arc::new(row), Some(past.clone()))).collect())
            }
        }

        $(
            impl Listed for $name {
                type List = reads::$list;
            }
        )?
    };
    ($name:ident $(in $list:ident)?) => {
        #[derive(Clone)]
        pub(crate) struct $name(pub Arc<entity::$name>);

        impl Shows for $name {
            type Record = entity::$name;
        }

        impl From<Arc<entity::$name>> for $name {
            fn from(row: Arc<entity::$name>) -> Self {
                Self(row)
            }
        }

        $(
            impl Listed for $name {
                type List = reads::$list;
            }
        )?
    };
}

pub(crate) use shows;
