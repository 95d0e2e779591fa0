//! Bounds the entries that change nothing, so that a flood of them can neither fill the disk nor stall a tenant.

use std::collections::HashMap;

use chrono::TimeDelta;
use parking_lot::Mutex;
use tickmark_domain::Time;
use tickmark_entity::{TenantId, UserId};

/// What is counted, for each user of each tenant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Flood {
    Denials,
    LapsedTokens,
    LogReads,
    /// These are never left unlogged: past the allowance they are refused.
    Exports,
}

impl Flood {
    /// How many are logged in a row, and how long it takes to earn one more.
    fn allowance(self) -> (i32, TimeDelta) {
        match self {
            Self::Denials => (100, TimeDelta::minutes(1)),
            Self::LapsedTokens => (10, TimeDelta::minutes(10)),
            Self::LogReads => (1, TimeDelta::minutes(10)),
            Self::Exports => (120, TimeDelta::seconds(10)),
        }
    }
}

struct Bucket {
    full_at: Time,
    skipped: u64,
}

#[derive(Default)]
pub(crate) struct Throttle(Mutex<HashMap<(TenantId, UserId, Flood), Bucket>>);

impl Throttle {
    /// Whether to log this one; if so, how many were skipped since the last.
    pub fn admit(&self, tenant: TenantId, user: UserId, flood: Flood, now: Time) -> Option<u64> {
        let (burst, interval) = flood.allowance();
        let mut buckets = self.0.lock();
        let bucket = buckets.entry((tenant, user, flood)).or_insert(Bucket { full_at: now, skipped: 0 });
        let full_at = bucket.full_at.max(now) + interval;
        if full_at - now > interval * burst {
            bucket.skipped += 1;
            return None;
        }
        bucket.full_at = full_at;
        Some(std::mem::take(&mut bucket.skipped))
    }
}
