//! Who sees which rows. This is the one place that says so: every connection that a session reads through, and every
//! record that a command gets, is behind the veil that is made here.

use std::sync::Arc;

use tickmark_domain::{Time, Word, role::Permission};
use tickmark_entity::{Record, TenantId, TypedId, UserId};
use tickmark_store::{Sql, Veil, WHOLE, sql};

use super::{actor::Actor, tracked::each_record};

#[derive(Clone, Copy)]
struct Sight {
    tenant: TenantId,
    user: UserId,
    now: Time,
    /// A guest sees what is in their audits and nothing else. Anyone else sees all but what is in hidden ones.
    is_guest: bool,
}

impl Actor {
    /// What hides rows from them while they use this permission. Whoever reads the whole log has nothing to learn.
    pub(crate) fn veil(&self, tenant: TenantId, permission: Permission, now: Time) -> Option<Veil> {
        let by_other_role = permission != Permission::SeeTenant && self.roles.may(permission);
        let is_guest = self.roles.is_guest() && !by_other_role;
        let sight = Sight { tenant, user: self.user, now, is_guest };
        let is_veiled = is_guest || (self.ties.has_restricted_audits && !self.roles.may(Permission::ReadLog));
        is_veiled.then(|| Arc::new(move |table: &str| sight.condition(table)) as Veil)
    }
}

/// The tables whose rows are part of an audit, each with the columns that can name what a row hangs on, and its table.
#[rustfmt::skip]
fn holders(table: &str) -> &'static [(&'static str, &'static str)] {
    match table {
        "audits" => &[("id", "audits")],
        "scoped_standards" | "scoped_clauses" | "approved_wordings" | "audit_participants" | "evidence_requests"
        | "audit_comments" | "audit_seals" | "findings" => &[("audit_id", "audits")],
        "clause_links" | "comments" | "former_evidence" | "finding_actions" => &[("finding_id", "findings")],
        "evidence_files" | "evidence_uses" => &[
            ("finding_id", "findings"), ("scoped_clause_id", "scoped_clauses"), ("evidence_request_id", "evidence_requests"),
        ],
        _ => &[],
    }
}

/// What has left a scope can be of a standard that a guest no longer sees.
fn has_left_scope_when_deleted(table: &str) -> bool {
    matches!(table, "scoped_clauses" | "scoped_standards")
}

impl Sight {
    /// The ids of a guest's audits, or of those that are hidden from anyone else.
    fn audits(self) -> Sql {
        let theirs = sql!(
            "(SELECT audit_id FROM {WHOLE}audit_participants WHERE tenant_id = ? AND user_id = ? \
             AND deleted_at IS NULL AND (ends_at IS NULL OR ends_at > ?)))",
            self.tenant,
            self.user,
            self.now
        );
        let which = match self.is_guest {
            true => sql!("deleted_at IS NULL AND id IN"),
            false => sql!("is_restricted AND lead_id IS DISTINCT FROM ? AND id NOT IN", self.user),
        };
        sql!("(SELECT id FROM {WHOLE}audits WHERE tenant_id = ? AND", self.tenant) + which + theirs
    }

    /// The condition that a row is part of one of those audits. It is never null.
    fn is_within(self, table: &str, row: &str) -> Sql {
        match holders(table) {
            [(column, "audits")] => {
                sql!("({row}.{column} IS NOT NULL AND {row}.{column} IN") + self.audits() + sql!(")")
            }
            [(column, holder)] => {
                sql!(
                    "EXISTS (SELECT 1 FROM {WHOLE}{holder} h WHERE h.tenant_id = {row}.tenant_id AND h.id = {row}.{column} AND"
                ) + self.is_within(holder, "h")
                    + sql!(")")
            }
            _ => self.is_one_of_them(&self.audit_of(table, row)),
        }
    }

    /// The condition that an expression gives one of those audits. Where there are several ways to an audit, it is found
    /// first and asked about once: PostgreSQL takes up to a tenth of a second to plan a condition for each way.
    fn is_one_of_them(self, audit: &str) -> Sql {
        sql!("(({audit} IN") + self.audits() + sql!(") IS TRUE)")
    }

    /// The condition that a row of a table that has [`holders`] is seen.
    fn sees(self, table: &str, row: &str) -> Sql {
        let own = if self.is_guest { self.is_within(table, row) } else { sql!("NOT") + self.is_within(table, row) };
        if self.is_guest && has_left_scope_when_deleted(table) {
            return sql!("{row}.deleted_at IS NULL AND") + own;
        }
        if table != "evidence_files" {
            return own;
        }
        let uses = sql!(
            "OR EXISTS (SELECT 1 FROM {WHOLE}evidence_uses u WHERE u.tenant_id = {row}.tenant_id AND u.file_id = {row}.id \
             AND u.deleted_at IS NULL AND"
        );
        sql!("(") + own + uses + self.sees("evidence_uses", "u") + sql!("))")
    }

    fn condition(self, table: &str) -> Option<Sql> {
        match table {
            _ if !holders(table).is_empty() => Some(self.sees(table, "v")),
            _ if self.is_guest => self.for_guest(table),
            "log_entries" => Some(self.entries_for_member()),
            _ => None,
        }
    }

    /// What a guest sees of the tenant. A table of records that is not named here is closed to them.
    fn for_guest(self, table: &str) -> Option<Sql> {
        let of_audits = |column: &str, table: &str| {
            sql!("(SELECT {column} FROM {WHOLE}{table} WHERE tenant_id = ? AND", self.tenant)
        };
        let standards = || {
            of_audits("standard_id", "scoped_standards")
                + sql!("deleted_at IS NULL AND audit_id IN")
                + self.audits()
                + sql!(")")
        };
        Some(match table {
            "settings" | "tenants" => return None,
            "standards" => sql!("v.id IN") + standards(),
            "clauses" | "baselines" | "applicabilities" => sql!("v.standard_id IN") + standards(),
            "clause_mappings" => {
                sql!(
                    "2 = (SELECT COUNT(*) FROM {WHOLE}clauses c WHERE c.tenant_id = v.tenant_id \
                     AND c.id IN (v.source_id, v.target_id) AND c.standard_id IN"
                ) + standards()
                    + sql!(")")
            }
            "members" => {
                let fellows = of_audits("user_id", "audit_participants") + sql!("audit_id IN") + self.audits();
                let leads = of_audits("lead_id", "audits") + sql!("id IN") + self.audits();
                sql!("v.user_id = ? OR v.user_id IN", self.user)
                    + fellows
                    + sql!(") OR v.user_id IN")
                    + leads
                    + sql!(")")
            }
            // The log's other tables are read only by way of these.
            "log_entries" => self.is_entry_within(),
            _ => {
                each_record!(R => if R::TABLE == table { return Some(sql!("FALSE")) });
                return None;
            }
        })
    }

    /// An expression for the audit that a row is part of, or null.
    fn audit_of(self, table: &str, row: &str) -> String {
        let through = |(column, holder): &(&str, &str)| match *holder {
            "audits" => format!("{row}.{column}"),
            _ => self.audit_by_id(holder, &format!("{row}.{column}"), &format!("{row}h")),
        };
        format!("COALESCE({}, NULL)", holders(table).iter().map(through).collect::<Vec<_>>().join(", "))
    }

    /// The same for the row with an id, which is called `row` meanwhile.
    fn audit_by_id(self, table: &str, id: &str, row: &str) -> String {
        let kept = if self.is_guest && has_left_scope_when_deleted(table) {
            format!("AND {row}.deleted_at IS NULL")
        } else {
            String::new()
        };
        let audit = self.audit_of(table, row);
        format!(
            "(SELECT {audit} FROM {WHOLE}{table} {row} WHERE {row}.tenant_id = v.tenant_id AND {row}.id = {id} {kept})"
        )
    }

    /// The condition that the entry `v` is about a part of one of those audits.
    fn is_entry_within(self) -> Sql {
        let mut ways = String::new();
        each_record!(R => if !holders(R::TABLE).is_empty() {
            let (kind, audit) = (<R as Record>::Id::KIND.as_str(), self.audit_by_id(R::TABLE, "v.entity_id", "e"));
            ways += &format!(" WHEN '{kind}' THEN {audit}");
        });
        self.is_one_of_them(&format!("(CASE v.entity_type{ways} END)"))
    }

    /// The entries that are not about something hidden, and do not change or concern a hidden audit or finding.
    fn entries_for_member(self) -> Sql {
        let findings = sql!("UNION ALL SELECT id FROM {WHOLE}findings e WHERE tenant_id = ? AND", self.tenant);
        sql!(
            "v.idx NOT IN (SELECT idx FROM {WHOLE}log_terms WHERE tenant_id = ? AND term IN (SELECT id FROM",
            self.tenant
        ) + self.audits()
            + sql!("hidden")
            + findings
            + self.is_within("findings", "e")
            + sql!(")) AND NOT")
            + self.is_entry_within()
    }
}
