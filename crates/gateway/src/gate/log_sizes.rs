//! Watching the size of a log, for those who wait for its next entry.

use std::{collections::HashMap, sync::Arc, time::Duration};

use parking_lot::Mutex;
use tickmark_entity::TenantId;
use tickmark_store::{Result, log::read_head};
use tokio::sync::watch;

use super::gateway::Gateway;

/// How often a server looks at the head of a log that someone follows.
const POLL: Duration = Duration::from_millis(150);

/// The sizes of the logs that are being followed. One task polls for all the followers of a log.
#[derive(Default)]
pub(crate) struct Sizes(Mutex<HashMap<TenantId, watch::Sender<i64>>>);

impl Gateway {
    pub(crate) fn watch_size(self: &Arc<Self>, log: TenantId) -> watch::Receiver<i64> {
        let start = || {
            let size = watch::Sender::new(0);
            tokio::spawn(self.clone().poll_size(log, size.clone()));
            size
        };
        self.sizes.0.lock().entry(log).or_insert_with(start).subscribe()
    }

    async fn poll_size(self: Arc<Self>, log: TenantId, size: watch::Sender<i64>) {
        loop {
            if let Ok(now) = self.size_of(log).await {
                size.send_if_modified(|known| std::mem::replace(known, now) != now);
            }
            tokio::time::sleep(POLL).await;
            let mut sizes = self.sizes.0.lock();
            if size.is_closed() {
                sizes.remove(&log);
                return;
            }
        }
    }

    pub(crate) async fn size_of(&self, log: TenantId) -> Result<i64> {
        Ok(read_head(&mut *self.readers.of(log).await?).await?.size)
    }
}
