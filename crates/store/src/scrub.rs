//! Getting erased data out of SQLite's files.

use tickmark_entity::TenantId;

use crate::{Conn, Error, Result, Transaction, Writer};

impl Transaction {
    /// Asks that no stray copy of what this command erases stays in SQLite's files.
    pub fn scrub_thoroughly(&mut self) {
        self.leftovers = Leftovers::InPages;
    }
}

/// Where SQLite may still hold copies of erased data.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Leftovers {
    #[default]
    None,
    /// The write-ahead log has the pages as they were.
    InJournal,
    /// `secure_delete` zeroes what is freed, but not what a page split once left behind in a page's unused middle.
    InPages,
}

impl Conn {
    /// Returns what is still left, which is the journal while a long read needs it.
    pub(crate) async fn scrub(&mut self, leftovers: Leftovers) -> Leftovers {
        if self.is_postgres() || leftovers == Leftovers::None {
            return Leftovers::None;
        }
        let scrubbed = async {
            if leftovers == Leftovers::InPages {
                self.script("VACUUM").await?;
            }
            self.script("PRAGMA busy_timeout = 2000").await?;
            let blocked: i64 = self.script("PRAGMA wal_checkpoint(TRUNCATE)").await?[0].try_get_by_index(0)?;
            self.script("PRAGMA busy_timeout = 30000").await?;
            Ok::<_, Error>(if blocked == 0 { Leftovers::None } else { Leftovers::InJournal })
        };
        scrubbed.await.unwrap_or_else(|error| {
            tracing::warn!(
                cause = error.for_operator(),
                "erased data could not yet be scrubbed from the database's files"
            );
            leftovers
        })
    }
}

impl Writer {
    /// Tries again to scrub what an erasure could not.
    pub async fn scrub(&self) -> Result<()> {
        let leftovers = std::mem::take(&mut *self.leftovers.lock());
        if leftovers != Leftovers::None {
            let left = self.lease(TenantId::default()).await?.scrub(leftovers).await;
            self.note_leftovers(left);
        }
        Ok(())
    }
}
