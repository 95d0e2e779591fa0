//! Turning entries into rows, and writing them at the end of a log.

use tickmark_domain::{
    Time, Word,
    id::{AnyId, EntityType},
    log::{Action, ActorKind, ChangeSource, Outcome},
    sla::days_after,
};
use tickmark_entity::{LogEntry, LogHead, LogNode, TenantId, UserId};
use tickmark_ledger::{
    body::{self, Body},
    checkpoint::Checkpoint,
    entry::{self, Leaf, Section, Sections},
    key::KeyRing,
    tree::{self, Frontier},
};
use uuid::Uuid;

use super::{Erasure, all_terms, head};
use crate::{
    AnyRow, Conn, Error, Result,
    rows::{column_names, column_values},
    statement::overwrite,
};

/// An entry that is to be written, with all that is written and removed along with it.
pub struct Entry<'a> {
    pub log: TenantId,
    pub now: Time,
    pub source: ChangeSource,
    pub action: Action,
    pub outcome: Outcome,
    pub entity: (EntityType, Option<Uuid>),
    pub actor: (UserId, ActorKind),
    pub request_id: Uuid,
    pub who: entry::Actor<'a>,
    pub from: entry::Request,
    pub body: Body,
    pub rows: Vec<Box<dyn AnyRow>>,
    pub erasure: Option<Erasure>,
}

/// A log whose lock the transaction holds, with the entries that it has yet to write.
pub(crate) struct OpenLog {
    pub head: LogHead,
    id: String,
    frontier: Frontier,
    entries: Vec<LogEntry>,
    nodes: Vec<LogNode>,
    overflow: Vec<(i64, String)>,
    terms: Vec<(Uuid, i64)>,
}

/// Under its lock nobody else appends to a log, so an index that is taken was taken behind the gateway.
pub(crate) fn explain(error: Error) -> Error {
    match error {
        Error::Duplicate(cause) if cause.contains("log_") => {
            Error::Integrity("it holds rows beyond its head".to_owned())
        }
        other => other,
    }
}

impl OpenLog {
    pub fn new(id: AnyId, head: LogHead, frontier: Frontier) -> Self {
        Self {
            head,
            id: id.to_string(),
            frontier,
            entries: Vec::new(),
            nodes: Vec::new(),
            overflow: Vec::new(),
            terms: Vec::new(),
        }
    }

    /// The log as it stands in this transaction. Nobody signs this.
    pub fn checkpoint(&self) -> Checkpoint {
        Checkpoint { log: self.id.clone(), size: self.frontier.size(), root: self.frontier.root() }
    }

    pub fn size(&self) -> u64 {
        self.frontier.size()
    }

    pub fn unwritten(&self) -> usize {
        self.entries.len()
    }

    /// `kept_days` is the log's retention.
    pub fn append(&mut self, new: Entry<'_>, keys: &KeyRing, kept_days: Option<i32>) {
        let Entry { log, now, source, action, outcome, actor: (user, user_kind), who, from, mut body, .. } = new;
        let (kind, entity_id) = new.entity;
        let context = &mut body.context;
        context.source = source.to_string();
        context.affected_count += context.cascade_effects.len() as u64 + u64::from(context.operation.is_some());
        context.bulk_operation |= source != ChangeSource::Api && context.affected_count > 1;
        // An entry that declares a removal is needed for good.
        let kept_days = kept_days.filter(|_| context.removed.is_none());
        body.gdpr.retention = Some(body::Retention {
            retention_policy: kept_days.map_or("indefinite".to_owned(), |days| format!("{days}_days")),
            expiry_date: kept_days.map(|days| days_after(now, days).date_naive().to_string()),
            auto_delete: kept_days.is_some(),
        });
        body.metadata.version = body::VERSION.to_owned();
        if body.metadata.schema_type.is_empty() {
            body.metadata.schema_type = format!("{}_{}", kind.noun().replace(' ', "_"), action.as_str().to_lowercase());
        }

        let random = &mut rand::thread_rng();
        let sections = Sections {
            actor: Section::new(&who, random),
            body: Section::new(&body, random),
            request: Section::new(&from, random),
        };

        let idx = self.frontier.size() as i64;
        let leaf = Leaf {
            action: action.to_string(),
            actor_id: user.to_string(),
            actor_kind: user_kind.to_string(),
            digests: Sections {
                actor: sections.actor.digest(),
                body: sections.body.digest(),
                request: sections.request.digest(),
            },
            entity_id: entity_id.map(|uuid| AnyId { kind, uuid }.to_string()),
            entity_type: kind.to_string(),
            index: idx as u64,
            log: self.id.clone(),
            module: kind.module().to_string(),
            outcome: outcome.to_string(),
            request_id: new.request_id.to_string(),
            time: entry::time_text(now),
            version: entry::VERSION,
        };
        let text = leaf.to_text();
        let hash = tree::leaf_hash(&text);
        let seal = head::with_leaf_parts(log, idx, hash, |parts| keys.seal(parts));
        self.nodes.push(LogNode { tenant_id: log, idx, hashes: tree::pack(&self.frontier.push(hash)), seal });
        self.terms.extend(all_terms(&body).into_iter().map(|term| (term, idx)));

        let mut shown = sections.body.content;
        let overflowed = shown.len() > body::SUMMARY_ABOVE;
        if overflowed {
            self.overflow.push((idx, std::mem::replace(&mut shown, body.summary())));
        }
        self.entries.push(LogEntry {
            tenant_id: log,
            idx,
            recorded_at: now,
            actor_id: user,
            actor_kind: leaf.actor_kind,
            module: leaf.module,
            entity_type: leaf.entity_type,
            entity_id,
            action: leaf.action,
            outcome: leaf.outcome,
            leaf: text,
            actor_salt: Some(sections.actor.salt),
            actor: Some(sections.actor.content),
            request_salt: Some(sections.request.salt),
            request: Some(sections.request.content),
            ip: from.ip,
            body_salt: Some(sections.body.salt),
            body: Some(shown),
            overflowed,
            schema_type: Some(body.metadata.schema_type),
            personal_data: body.gdpr.personal_data,
            bulk: body.context.bulk_operation,
        });
        self.head.last_time = now;
    }

    pub async fn write_entries(&mut self, db: &mut Conn) -> Result<()> {
        let log = self.head.tenant_id;
        let home = std::mem::replace(&mut db.tenant, log);
        let mut nodes = std::mem::take(&mut self.nodes).into_iter().map(|node| column_values(&node));
        let mut entries = std::mem::take(&mut self.entries).into_iter().map(|entry| column_values(&entry));
        let mut overflow =
            std::mem::take(&mut self.overflow).into_iter().map(|(idx, body)| vec![log.into(), idx.into(), body.into()]);
        self.terms.sort_unstable();
        let mut terms =
            std::mem::take(&mut self.terms).into_iter().map(|(term, idx)| vec![log.into(), term.into(), idx.into()]);
        let written = async {
            db.insert("log_nodes", &column_names::<LogNode>(), &mut nodes, "").await?;
            db.insert("log_entries", &column_names::<LogEntry>(), &mut entries, "").await?;
            db.insert("log_overflow", &["tenant_id", "idx", "body"], &mut overflow, "").await?;
            db.insert("log_terms", &["tenant_id", "term", "idx"], &mut terms, "").await
        };
        written.await.map_err(explain)?;
        db.tenant = home;
        Ok(())
    }

    /// Moves the head past the new entries, if there are any.
    pub async fn write_head(&mut self, db: &mut Conn, keys: &KeyRing) -> Result<()> {
        if self.head.size == self.frontier.size() as i64 {
            return Ok(());
        }
        (self.head.size, self.head.frontier) = (self.frontier.size() as i64, self.frontier.to_bytes());
        self.head.seal = head::seal_head(keys, &self.head);
        let columns = column_names::<LogHead>();
        let upsert = overwrite("tenant_id", &columns[1..]);
        let home = std::mem::replace(&mut db.tenant, self.head.tenant_id);
        db.insert("log_heads", &columns, &mut std::iter::once(column_values(&self.head)), &upsert).await?;
        db.tenant = home;
        Ok(())
    }
}
