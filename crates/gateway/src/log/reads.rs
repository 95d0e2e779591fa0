//! Reading the log.

use std::{collections::HashMap, net::IpAddr};

use tickmark_domain::{
    Refusal, Time, Word,
    id::{AnyId, EntityType},
    log::{ActorKind, Module, Outcome},
    role::Permission,
    text,
};
use tickmark_entity::{LogEntry, TenantId, UserId};
use tickmark_store::{
    KeyType, Result, Selection, Sql, any,
    log::{CHANGED_FIELD, END_USER_IP, subject_term, term},
    sql,
};
use uuid::Uuid;

use crate::{
    gate::{List, Scope, Session, tracked},
    shared::{storable, words},
};

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct LogFilter {
    pub entity: Option<AnyId>,
    pub entity_type: Option<String>,
    pub actor: Option<UserId>,
    pub actor_kind: Option<ActorKind>,
    pub since: Option<Time>,
    pub until: Option<Time>,
    pub module: Option<String>,
    pub action: Option<String>,
    pub outcome: Option<Outcome>,
    pub ip: Option<IpAddr>,
    pub personal_data: Option<bool>,
    pub bulk: Option<bool>,
    pub is_external: Option<bool>,
    pub schema_type: Option<String>,
    pub data_subject: Option<String>,
    /// Paths in the body, such as `entitySpecific.hierarchy.migration_id`, and the values that they must have.
    pub values: Vec<(String, serde_json::Value)>,
}

impl LogFilter {
    /// The filter, as a condition on `t`.
    pub(crate) fn condition(&self, tenant: TenantId) -> Result<Sql, Refusal> {
        let time = |field, time: Option<Time>| time.map(|time| text::time(field, time)).transpose();
        let flag = |column: &str, set: bool| if set { sql!("t.{column}") } else { sql!("NOT t.{column}") };
        let mut filter = sql!("TRUE");
        filter.and(self.entity, |entity| {
            sql!("t.idx IN (SELECT idx FROM") + touching(tenant, &[entity.uuid]) + sql!("h)")
        });
        filter.and(storable("entityType", self.entity_type.as_ref())?, |kind| sql!("t.entity_type = ?", kind));
        filter.and(self.actor, |actor| sql!("t.actor_id = ?", actor));
        filter.and(self.actor_kind, |kind| sql!("t.actor_kind = ?", kind.as_str()));
        filter.and(time("since", self.since)?, |since| sql!("t.recorded_at >= ?", since));
        filter.and(time("until", self.until)?, |until| sql!("t.recorded_at <= ?", until));
        filter.and(storable("module", self.module.as_ref())?, |module| sql!("t.module = ?", module.to_lowercase()));
        filter.and(storable("action", self.action.as_ref())?, |action| sql!("t.action = ?", action.to_uppercase()));
        if self.action.is_some() && (self.entity, self.actor, self.ip, &self.module) == (None, None, None, &None) {
            // The condition of the index by action alone, which the other indexes would beat.
            filter += sql!("AND t.action <> ''");
        }
        filter.and(self.outcome, |outcome| sql!("t.outcome = ?", outcome.as_str()));
        filter.and(self.ip.map(|ip| ip.to_canonical().to_string()), |ip| {
            let term = term(END_USER_IP, &ip.as_str().into());
            sql!(
                "t.idx IN (SELECT idx FROM log_entries WHERE tenant_id = ? AND ip = ? \
                 UNION SELECT idx FROM log_terms WHERE tenant_id = ? AND term = ?)",
                tenant,
                ip,
                tenant,
                term
            )
        });
        filter.and(self.personal_data, |set| flag("personal_data", set));
        filter.and(self.bulk, |set| flag("bulk", set));
        filter.and(self.is_external, |external| {
            if external { sql!("t.module = 'external'") } else { sql!("t.module <> 'external'") }
        });
        filter.and(storable("schemaType", self.schema_type.as_ref())?, |schema_type| {
            sql!("t.schema_type = ?", schema_type)
        });
        let terms = self
            .values
            .iter()
            .map(|(path, value)| term(path, value))
            .chain(self.data_subject.as_deref().map(subject_term));
        terms.for_each(|term| filter += sql!("AND") + filed_under(tenant, vec![term]));
        Ok(filter)
    }

    /// Narrows it to the entries that changed this field of their own record.
    pub fn changing(mut self, field: Option<String>) -> Self {
        self.values.extend(field.map(|field| (CHANGED_FIELD.to_owned(), field.into())));
        self
    }

    /// Whether this asks for one record's history and for nothing that an auditor is not shown.
    fn is_history(&self) -> bool {
        self.entity.is_some_and(|entity| AUDITED.contains(&entity.kind.module())) && self.ip.is_none()
    }
}

/// The condition that the entry `t` has changed something.
pub(super) const IS_A_CHANGE: &str = "t.outcome = 'SUCCESS' AND t.action NOT IN ('VIEW', 'EXPORT')";

/// The parts of the product whose entries an auditor may read.
const AUDITED: &[Module] = &[Module::Standards, Module::Audits, Module::Findings];

fn filed_under(tenant: TenantId, terms: Vec<Uuid>) -> Sql {
    sql!("t.idx IN (SELECT idx FROM log_terms WHERE tenant_id = ? AND term IN ?)", tenant, any(terms))
}

/// A table of `(record, idx)`: the entries that are about these records, change them in passing, or concern them.
pub(crate) fn touching(tenant: TenantId, records: &[Uuid]) -> Sql {
    let records = || any(records.iter().copied());
    sql!(
        "(SELECT entity_id AS record, idx FROM log_entries WHERE tenant_id = ? AND entity_id IN ? \
         UNION SELECT term, idx FROM log_terms WHERE tenant_id = ? AND term IN ?)",
        tenant,
        records(),
        tenant,
        records()
    )
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub enum LogOf {
    #[default]
    Tenant,
    Workspace,
    /// The changes to the records that the list hangs under.
    Record,
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct LogEntries {
    pub of: LogOf,
    pub filter: LogFilter,
    pub oldest_first: bool,
}

impl LogEntries {
    /// The condition that the entry `t` is of a kind that an auditor may read. It goes by what the entry says: the
    /// prefix of an id in a filter is only the caller's claim.
    fn open_to_auditors(&self, tenant: TenantId) -> Sql {
        let audited = sql!("t.module IN ?", words(AUDITED));
        // An entry of the log's own is in a record's history when it has erased some of that.
        match self.filter.entity.and_then(|entity| Some((tracked::table_of(entity.kind)?, entity.uuid))) {
            _ if self.of == LogOf::Record => audited + sql!("OR t.entity_type IN ('Log', 'Team', 'TeamMember')"),
            Some((table, id)) => {
                audited
                    + sql!(
                        "OR (t.entity_type = 'Log' AND EXISTS (SELECT 1 FROM {table} WHERE tenant_id = ? AND id = ?))",
                        tenant,
                        id
                    )
            }
            None => audited,
        }
    }
}

impl List for LogEntries {
    type Row = LogEntry;

    fn access(&self) -> (Permission, EntityType) {
        let history = self.of == LogOf::Record || self.filter.is_history();
        (if history { Permission::ReadHistory } else { Permission::ReadLog }, EntityType::Log)
    }

    fn of_workspace(&self) -> bool {
        self.of == LogOf::Workspace
    }

    fn select(&self, scope: &Scope) -> Result<Selection, Refusal> {
        let (mut from, mut filter) = (sql!("log_entries t"), self.filter.condition(scope.tenant)?);
        if self.of == LogOf::Record {
            from = touching(scope.tenant, scope.parents) + sql!("h JOIN log_entries t ON t.idx = h.idx");
            filter += sql!("AND t.outcome = 'SUCCESS' AND t.action <> 'VIEW'");
        }
        if !scope.roles.may(Permission::ReadLog) {
            filter += sql!("AND (") + self.open_to_auditors(scope.tenant) + sql!(")");
        }
        Ok(Selection {
            from,
            filter,
            parent: "h.record",
            keys: &[("t.idx", KeyType::BigInt)],
            descending: !self.oldest_first,
        })
    }
}

impl Session {
    /// An entry's request section, if this reader may see where changes came from.
    pub fn request_section<'a>(&self, entry: &'a LogEntry) -> Option<&'a str> {
        entry.request.as_deref().filter(|_| self.actor.roles.may(Permission::ReadLog))
    }

    /// Whether this reader may see the reason for the last change to a record of this type. Why a person was removed
    /// or lost a role is the log's, and not for all who may list the members.
    pub fn may_see_reason(&self, kind: EntityType) -> bool {
        kind != EntityType::Member || self.actor.roles.may(Permission::ReadLog)
    }

    /// The whole bodies of entries that show only a summary.
    pub async fn whole_bodies(&self, indexes: &[i64]) -> Result<HashMap<i64, String>> {
        let query = sql!(
            "SELECT idx, body FROM log_overflow WHERE tenant_id = ? AND idx IN ?",
            self.tenant,
            any(indexes.iter().copied())
        );
        let rows = self.reader(Permission::ReadHistory, EntityType::Log).await?.select(query).await?;
        Ok(rows.iter().map(|row| row.try_get_many_by_index()).collect::<Result<_, _>>()?)
    }
}
