//! The background jobs. Each decides under the log's lock, so any number of servers can run them.

use std::{collections::HashMap, sync::Arc, time::Duration};

use tickmark_gateway::{Gateway, entity::TenantId};
use tokio::time::Instant;

use crate::App;

/// A job with something to do checks its tenant's whole log first. The tenant then rests for this many times as long as
/// that took, so that a long log is not checked without pause.
const REST: u32 = 20;

pub(crate) async fn run(app: Arc<App>) {
    let (gateway, mut rests) = (&app.gateway, HashMap::new());
    loop {
        tokio::time::sleep(app.config.job_interval).await;
        app.persisted.forget_old(gateway.now());
        let tenants = gateway.tenants().await.unwrap_or_else(|error| {
            tracing::error!(cause = error.for_operator(), "the jobs could not list the tenants");
            Vec::new()
        });
        for tenant in tenants {
            let started = Instant::now();
            if rests.get(&tenant.id).is_none_or(|until| *until <= started) {
                tend(gateway, tenant.id).await;
                rests.insert(tenant.id, started + (started.elapsed() * REST).min(Duration::from_secs(6 * 3_600)));
            }
        }
    }
}

async fn tend(gateway: &Arc<Gateway>, tenant: TenantId) {
    match gateway.local(tenant, "risk expiry job").reopen_expired_risks().await {
        Ok(0) => {}
        Ok(reopened) => tracing::info!(%tenant, reopened, "accepted risks have expired"),
        Err(error) => tracing::error!(%tenant, cause = error.for_operator(), "the expiry of accepted risks failed"),
    }
    match gateway.local(tenant, "retention job").tend_retention().await {
        Ok(done) if done.expired_entries + done.purged_records == 0 => {}
        Ok(done) => tracing::info!(%tenant, done.expired_entries, done.purged_records, "retention"),
        Err(error) => tracing::error!(%tenant, cause = error.for_operator(), "the retention failed"),
    }
}
