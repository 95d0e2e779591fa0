//! Counts of entries, for dashboards.

use sea_orm::FromQueryResult;
use tickmark_domain::{Word, role::Permission};
use tickmark_entity::UserId;
use tickmark_ledger::body::DataScope;
use tickmark_store::{Error, Result, sql};

use super::reads::LogFilter;
use crate::gate::Session;

/// The most groups in one answer.
pub const MOST_GROUPS: usize = 10_000;

tickmark_domain::words! {
    /// What entries can be counted by.
    pub enum LogGrouping {
        /// The day, in UTC.
        Day = "DAY",
        /// Who acted.
        Actor = "ACTOR",
        /// The part of the product.
        Module = "MODULE",
        /// What was done.
        Action = "ACTION",
    }
}

/// What the count is not grouped by is empty.
#[derive(FromQueryResult)]
pub struct LogCount {
    pub day: Option<String>,
    pub actor: Option<UserId>,
    pub module: Option<String>,
    pub action: Option<String>,
    pub count: i64,
}

impl Session {
    pub async fn log_counts(&self, filter: &LogFilter, by: &[LogGrouping]) -> Result<Vec<LogCount>> {
        let mut db = self.log_reader(Permission::ReadLog, DataScope::Summary).await?;
        let day = if db.is_postgres() {
            "to_char(t.recorded_at AT TIME ZONE 'UTC', 'YYYY-MM-DD')"
        } else {
            "substr(t.recorded_at, 1, 10)"
        };
        let columns = LogGrouping::ALL.iter().zip([day, "t.actor_id", "t.module", "t.action"]);
        let (mut selected, mut groups) = (String::new(), Vec::new());
        for (grouping, column) in columns {
            groups.extend(by.contains(grouping).then_some(column));
            selected += &format!(
                "{} AS {}, ",
                if by.contains(grouping) { column } else { "NULL" },
                grouping.as_str().to_lowercase()
            );
        }
        let grouped =
            if groups.is_empty() { String::new() } else { format!("GROUP BY {0} ORDER BY {0}", groups.join(", ")) };
        let most = MOST_GROUPS + 1;
        let query =
            sql!("SELECT {selected} COUNT(*) AS count FROM log_entries t WHERE t.tenant_id = ? AND", self.tenant);
        let counts = db.rows(query + filter.condition(self.tenant)? + sql!("{grouped} LIMIT {most}")).await?;
        if counts.len() > MOST_GROUPS {
            return Err(Error::Limit(format!("There are more than {MOST_GROUPS} groups. Narrow the filter.")));
        }
        Ok(counts)
    }
}
