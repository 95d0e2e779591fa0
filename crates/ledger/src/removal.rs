//! What an erasure, a purge or an expiry says it has removed. Whatever is missing and not named so is tampering.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

/// The actions of the entries that may declare a removal.
pub const ACTIONS: &[&str] = &["ERASE", "PURGE", "EXPIRE"];

/// A set of indexes, as ascending pairs of the first and the last index of each run.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Ranges(pub Vec<[u64; 2]>);

impl Ranges {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn count(&self) -> u64 {
        self.0.iter().map(|[first, last]| last.saturating_sub(*first).saturating_add(1)).fold(0, u64::saturating_add)
    }

    pub fn contains(&self, index: u64) -> bool {
        self.0.get(self.0.partition_point(|[_, last]| *last < index)).is_some_and(|[first, _]| *first <= index)
    }

    pub fn add(&mut self, runs: impl IntoIterator<Item = [u64; 2]>) {
        self.0.extend(runs);
        self.0.sort_unstable();
        self.0.dedup_by(|next, kept| {
            let joins = next[0] <= kept[1].saturating_add(1);
            if joins {
                kept[1] = kept[1].max(next[1]);
            }
            joins
        });
    }
}

impl FromIterator<u64> for Ranges {
    fn from_iter<I: IntoIterator<Item = u64>>(indexes: I) -> Self {
        let mut ranges = Self::default();
        ranges.add(indexes.into_iter().map(|index| [index, index]));
        ranges
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Removal {
    /// The entries that lost this section.
    pub actor: Ranges,
    pub body: Ranges,
    pub request: Ranges,
    /// The entries that expired: they lost their leaf and all sections.
    pub entries: Ranges,
    /// The records whose history has a gap now; with null, where the record itself was purged.
    pub records: BTreeMap<String, Option<Gap>>,
    /// What stands in for the lost history of those records.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub anchors: BTreeMap<String, Anchor>,
}

/// The commitment to a copy of a record, which is kept beside the log so that it can go when the record does.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Anchor {
    /// The index of the entry after which the record stood so.
    pub at: u64,
    /// The salted digest of the copy, made as that of a section.
    pub digest: String,
}

/// What is no longer known of a record.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Gap {
    /// The index of the last change to it that is gone.
    pub at: u64,
    /// The fields that the lost changes set, so that earlier entries no longer vouch for them. The standard fields
    /// are not listed, and neither are those of a lost creation, which has nothing before it.
    pub fields: BTreeSet<String>,
}

impl Removal {
    pub fn note_gap(&mut self, record: String, gap: Option<Gap>) {
        let known = self.records.entry(record).or_insert_with(|| Some(Gap::default()));
        *known = known
            .take()
            .zip(gap)
            .map(|(known, gap)| Gap { at: known.at.max(gap.at), fields: &known.fields | &gap.fields });
    }

    /// Notes a record's anchor, unless a later one is known.
    pub fn note_anchor(&mut self, record: String, anchor: Anchor) {
        if self.anchors.get(&record).is_none_or(|known| known.at < anchor.at) {
            self.anchors.insert(record, anchor);
        }
    }

    /// Takes over what another removal declares.
    pub fn absorb(&mut self, other: Self) {
        self.actor.add(other.actor.0);
        self.body.add(other.body.0);
        self.request.add(other.request.0);
        self.entries.add(other.entries.0);
        other.records.into_iter().for_each(|(record, gap)| self.note_gap(record, gap));
        other.anchors.into_iter().for_each(|(record, anchor)| self.note_anchor(record, anchor));
    }
}
