//! Whom an entry is about. An outside event may know a person by an address, and an address is someone's for a period:
//! from when they take it until someone else does.

use std::{
    collections::{BTreeSet, HashMap, HashSet},
    sync::LazyLock,
};

use regex::Regex;
use serde_json::Value;
use tickmark_domain::{
    Time,
    id::{AnyId, EntityType},
};
use tickmark_entity::{LogEntry, TypedId, UserId};
use tickmark_ledger::body::{Body, Object, Operation};
use tickmark_store::log::subject_term;
use uuid::Uuid;

use super::facts::{Facts, Note};
use crate::gate::history;

/// A person's part in an entry, from the least to the most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Part {
    /// An outside event holds their address or id somewhere.
    Named,
    /// They did what an outside event reports.
    Actor,
    /// The body is their data.
    Subject,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Handle {
    User(UserId),
    Address(Uuid),
}

/// Someone whom a body names.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Mention {
    handle: Handle,
    part: Part,
    /// When it happened, which decides whose address it was.
    at: Time,
}

/// The same in any letter case.
pub(crate) fn address_digest(address: &str) -> Uuid {
    subject_term(address)
}

/// What looks like an address in a text, as in `Ada <ada@example.com>` or `/users/ada@example.com`.
pub(crate) fn addresses_in(text: &str) -> impl Iterator<Item = &str> {
    static ADDRESS: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(r"\w[\w.+'%-]*@[\w-]+(?:\.[\w-]+)*").expect("the pattern is well formed"));
    ADDRESS.find_iter(text).map(|found| found.as_str())
}

fn handles(text: &str) -> Vec<Handle> {
    static USER: LazyLock<Regex> =
        LazyLock::new(|| Regex::new("User_[0-9a-f]{32}").expect("the pattern is well formed"));
    let users =
        USER.find_iter(text).filter_map(|found| found.as_str().parse::<AnyId>().and_then(UserId::try_from).ok());
    let mut all: Vec<Handle> = users.map(Handle::User).collect();
    if text.contains('@') || text.contains("%40") {
        // As a URL has it.
        let plain = text.replace("%40", "@").replace("%2B", "+").replace("%2b", "+");
        all.extend(addresses_in(&plain).chain([text.trim()]).map(|address| Handle::Address(address_digest(address))));
    }
    all
}

/// Calls `visit` with the path and the text of every string and key in a value.
fn each_text(path: &str, value: &Value, visit: &mut impl FnMut(&str, &str)) {
    match value {
        Value::String(text) => visit(path, text),
        Value::Array(items) => items.iter().for_each(|item| each_text(path, item, visit)),
        Value::Object(fields) => {
            for (key, item) in fields {
                visit(path, key);
                each_text(&if path.is_empty() { key.clone() } else { format!("{path}.{key}") }, item, visit);
            }
        }
        _ => {}
    }
}

/// Everyone whom a body names, each with the path at which it does.
fn placed_mentions(entry: &LogEntry, body: &Body, mut found: impl FnMut(&str, Mention)) {
    let external = body.context.external.as_ref();
    let occurred = external.and_then(|external| external.occurred_at.as_ref()?.parse::<Time>().ok());
    let at = occurred.map_or(entry.recorded_at, |occurred| occurred.min(entry.recorded_at));
    let mut add = |path: &str, text: &str, part| {
        handles(text).into_iter().for_each(|handle| found(path, Mention { handle, part, at }))
    };
    if external.is_none() {
        body.gdpr.data_subject_id.iter().for_each(|subject| add("gdpr.dataSubjectId", subject, Part::Subject));
        return;
    }
    // An event that names no data subject is the data of whom it was done to; for a user's account, of its address.
    let (is_open, is_account) = (body.gdpr.data_subject_id.is_none(), body.metadata.schema_type.starts_with("user_"));
    let is_own_address = |path: &str| {
        let field = path.strip_prefix("state.current.").or(path.strip_prefix("state.previous."));
        field.is_some_and(|field| matches!(&*field.to_lowercase(), "email" | "usr_email" | "mail"))
    };
    each_text("", &serde_json::json!(body), &mut |path, text| {
        let part = match path {
            "gdpr.dataSubjectId" => Part::Subject,
            "context.external.entityId" if is_open => Part::Subject,
            _ if is_open && is_account && is_own_address(path) => Part::Subject,
            "context.external.actor" => Part::Actor,
            _ => Part::Named,
        };
        add(path, text, part);
    });
}

pub(super) fn mentions(entry: &LogEntry, body: &Body) -> Vec<Mention> {
    let mut all = BTreeSet::new();
    placed_mentions(entry, body, |_, mention| all.extend([mention]));
    all.into_iter().collect()
}

/// The paths at which a body names a user.
pub(crate) fn named_in(facts: &Facts, user: UserId, entry: &LogEntry, body: &Body) -> BTreeSet<String> {
    let mut paths = BTreeSet::new();
    placed_mentions(entry, body, |path, mention| paths.extend(facts.means(&mention, user).then(|| path.to_owned())));
    paths
}

#[derive(Default)]
pub(crate) struct People {
    /// For the digest of each address, when which member took it.
    takings: HashMap<Uuid, BTreeSet<(Time, AnyId)>>,
    known: HashSet<AnyId>,
}

impl People {
    pub fn take_addresses(&mut self, member: AnyId, addresses: &[(Time, Uuid)]) {
        for (since, address) in addresses {
            self.takings.entry(*address).or_default().insert((*since, member));
            self.known.insert(member);
        }
    }

    pub(super) fn take_entry(&mut self, entry: &LogEntry, body: &Body) {
        let Some(member) = history::subject(entry).filter(|subject| subject.kind == EntityType::Member) else { return };
        let address = |state: &Option<Object>| Some(address_digest(state.as_ref()?.get("email")?.as_str()?));
        // Their first address, where the entry that gave it to them is gone.
        let first = address(&body.state.previous).filter(|_| !self.known.contains(&member));
        self.take_addresses(member, first.map(|first| (Time::UNIX_EPOCH, first)).as_slice());
        let taken = match body.context.operation {
            Some(Operation::Restore) => self.addresses_of(member).last().map(|(_, address)| *address),
            _ if entry.action == "ERASE" => None,
            _ => address(&body.state.current),
        };
        self.take_addresses(member, taken.map(|taken| (entry.recorded_at, taken)).as_slice());
    }

    /// A member's present address, where no history is left to give any.
    pub(super) fn take_row(&mut self, member: &tickmark_entity::Member) {
        if let Some(address) = member.email.as_deref().map(address_digest) {
            let takers = self.takings.entry(address).or_default();
            if takers.iter().all(|(_, taker)| *taker != member.id.any()) {
                takers.insert((member.created_at, member.id.any()));
            }
        }
    }

    /// Oldest first.
    pub(super) fn addresses_of(&self, member: AnyId) -> Vec<(Time, Uuid)> {
        let mut all = Vec::new();
        for (address, takers) in self.takings.iter().filter(|_| member.kind == EntityType::Member) {
            all.extend(takers.iter().filter(|(_, taker)| *taker == member).map(|(since, _)| (*since, *address)));
        }
        all.sort_unstable();
        all
    }

    /// The member whose address it was at a time. Before anyone took it, it counts as its first taker's.
    fn holder(&self, address: Uuid, at: Time) -> Option<AnyId> {
        let takers = self.takings.get(&address)?;
        takers.iter().rfind(|(since, _)| *since <= at).or(takers.first()).map(|(_, member)| *member)
    }
}

impl Facts {
    fn means(&self, mention: &Mention, user: UserId) -> bool {
        match mention.handle {
            Handle::User(named) => named == user,
            Handle::Address(address) => {
                self.people.holder(address, mention.at).is_some_and(|member| self.wholes(member).contains(&user.any()))
            }
        }
    }

    /// The greatest part that a user has in an entry's body.
    pub fn part_of(&self, user: UserId, note: &Note) -> Option<Part> {
        note.mentions.iter().filter(|mention| self.means(mention, user)).map(|mention| mention.part).max()
    }
}
