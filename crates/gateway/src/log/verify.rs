//! Checking the database: each log against its sealed head, and each record against its history.

use std::collections::BTreeSet;

use tickmark_domain::{id::EntityType, log::Action, role::Permission};
use tickmark_entity::TenantId;
use tickmark_ledger::{
    body::DataScope,
    checkpoint::Checkpoint,
    verify::{Problem, Report},
};
use tickmark_store::{Error, Result, compiled_once};

use super::unlogged::compare_unlogged;
use crate::gate::{Gateway, Intent, Session};

impl Gateway {
    /// Checks every log and every record. Each of `since` is an earlier checkpoint that its log must extend. It only
    /// reads, each tenant in one snapshot, so it can run beside a server.
    #[compiled_once]
    pub async fn verify(&self, since: &[Checkpoint]) -> Result<Report> {
        let mut report = Report::default();
        let mut logs = BTreeSet::new();
        self.verify_log(self.workspace, since, &mut report, &mut logs).await?;
        for log in logs.clone() {
            self.verify_log(log, since, &mut report, &mut BTreeSet::new()).await?;
        }
        logs.insert(self.workspace);
        for lost in since.iter().filter(|since| !logs.iter().any(|log| self.log_id(*log).to_string() == since.log)) {
            report.add(Problem {
                log: lost.log.clone(),
                message: "an earlier checkpoint signs this log, and the database lacks it".to_owned(),
                ..Problem::default()
            });
        }
        Ok(report)
    }

    /// Checks one log and its records, and notes the tenants that it knows of.
    async fn verify_log(
        &self,
        log: TenantId,
        since: &[Checkpoint],
        report: &mut Report,
        tenants: &mut BTreeSet<TenantId>,
    ) -> Result<()> {
        let name = self.log_id(log).to_string();
        let since = since.iter().filter(|since| since.log == name).max_by_key(|since| since.size).cloned();
        let mut db = self.readers.of(log).await?;
        db.begin_snapshot().await?;
        let checked = async {
            let (mut replay, _) = self.replay_log(&mut db, since, report, None).await?;
            tenants.extend(replay.tenants());
            replay.compare(&mut db, &name, report, None).await?;
            compare_unlogged(&mut db, &name, report).await?;
            db.end_snapshot().await
        };
        match checked.await {
            Err(Error::Internal(cause) | Error::Integrity(cause)) => {
                report.add(Problem {
                    log: name,
                    message: format!("it cannot be read to its end: {cause}"),
                    ..Problem::default()
                });
                Ok(())
            }
            other => other,
        }
    }
}

impl Session {
    /// Checks the tenant's own log and records.
    #[compiled_once]
    pub async fn verify(&self) -> Result<Report> {
        let intent = Intent::new(Permission::ReadLog, Action::View, EntityType::Log);
        let _place = self.admit_heavy_read(intent).await?;
        self.log_reading(intent, DataScope::Summary).await?;
        let mut report = Report::default();
        self.gateway.verify_log(self.tenant, &[], &mut report, &mut BTreeSet::new()).await?;
        Ok(report)
    }
}
