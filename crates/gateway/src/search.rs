//! One search over findings, audits, clauses, controls and requests.

use sea_orm::FromQueryResult;
use tickmark_domain::{
    Code, Word, codes,
    id::{AnyId, EntityType},
    role::Permission,
    text,
};
use tickmark_entity::{Audit, Clause, Control, EvidenceRequest, Finding, Record};
use tickmark_store::{Conn, Result, Sql, compiled_once, sql};
use uuid::Uuid;

use crate::{gate::Session, shared::holds_words};

tickmark_domain::words! {
    /// What a search looks through.
    pub enum SearchType {
        /// A finding's reference, title, description, root cause and corrective action.
        Finding = "FINDING",
        /// An audit's name and description.
        Audit = "AUDIT",
        /// A clause's code, title and texts.
        Clause = "CLAUSE",
        /// A control's name and description.
        Control = "CONTROL",
        /// A request's title and description.
        EvidenceRequest = "EVIDENCE_REQUEST",
    }
}

/// The most results of one search.
pub const MOST_RESULTS: i32 = 100;
/// How many matches of one type are ranked. More would make a common word read the whole table.
const RANKED: usize = 2_000;

/// How well a record matches, the best first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Match {
    Reference,
    Title,
    Text,
}

impl SearchType {
    /// Its type, its table, how long the title is with which its search text starts, and the order of its matches.
    fn place(self) -> (EntityType, &'static str, &'static str, &'static str) {
        match self {
            Self::Finding => {
                (EntityType::Finding, Finding::TABLE, "length('F-' || t.number || ' ' || t.title)", "t.number DESC")
            }
            Self::Audit => (EntityType::Audit, Audit::TABLE, "length(t.name)", "t.id DESC"),
            Self::Clause => {
                (EntityType::Clause, Clause::TABLE, "length(t.code || ' ' || t.title)", "t.standard_id, t.sort_key")
            }
            Self::Control => (EntityType::Control, Control::TABLE, "length(t.name)", "t.id DESC"),
            Self::EvidenceRequest => {
                (EntityType::EvidenceRequest, EvidenceRequest::TABLE, "length(t.title)", "t.id DESC")
            }
        }
    }

    /// The `FROM` and `WHERE` of the records `t` that can be found.
    fn findable(self, db: &Conn) -> Sql {
        let table = self.place().1;
        let mut rows = sql!("FROM {table} t WHERE t.tenant_id = ? AND t.deleted_at IS NULL", db.tenant());
        if self == Self::EvidenceRequest {
            rows += sql!(
                "AND EXISTS (SELECT 1 FROM audits a WHERE a.tenant_id = t.tenant_id AND a.id = t.audit_id AND a.deleted_at IS NULL)"
            );
        }
        rows
    }

    /// The records that the words name: `F-12` or `12` a finding, and a code in any spelling its clauses.
    async fn named(self, db: &mut Conn, words: &str) -> Result<Vec<Uuid>> {
        let key = codes::key(words);
        match (self, key.strip_prefix("F.").unwrap_or(&key).parse::<i32>()) {
            (Self::Finding, Ok(number)) => {
                db.values(sql!("SELECT t.id") + self.findable(db) + sql!("AND t.number = ?", number)).await
            }
            (Self::Clause, _) if !key.is_empty() && words.chars().count() <= text::CODE => {
                // Every spelling has these runs in this order. A run has no character that `LIKE` reads.
                let runs = key.split('.').filter(|run| run.is_ascii()).collect::<Vec<_>>().join("%").to_lowercase();
                let alike = sql!("AND lower(t.code) LIKE ? ORDER BY t.standard_id, t.sort_key", format!("%{runs}%"));
                let rows = db.select(sql!("SELECT t.id, t.code") + self.findable(db) + alike).await?;
                let clauses: Vec<(Uuid, String)> =
                    rows.iter().map(|row| row.try_get_many_by_index()).collect::<Result<_, _>>()?;
                Ok(clauses.into_iter().filter(|(_, code)| codes::key(code) == key).map(|(id, _)| id).collect())
            }
            _ => Ok(Vec::new()),
        }
    }

    /// The records that hold all the words, those with them in the title first.
    async fn holding(self, db: &mut Conn, words: &str, most: i32) -> Result<Vec<(Match, Uuid)>> {
        #[derive(FromQueryResult)]
        struct Hit {
            id: Uuid,
            is_in_title: bool,
        }
        let (_, table, title, order) = self.place();
        let mut rows = self.findable(db) + sql!("AND") + holds_words("t.search_text", words);
        if self != Self::Clause {
            rows.and(db.candidates(table, &text::fold(words)).await?, |found| found);
        }
        let hits = sql!("SELECT id, is_in_title FROM (SELECT t.id, ROW_NUMBER() OVER (ORDER BY {order}) AS place, (")
            + holds_words(&format!("substr(t.search_text, 1, {title})"), words)
            + sql!(") AS is_in_title")
            + rows
            + sql!("ORDER BY {order} LIMIT {RANKED}) hits ORDER BY is_in_title DESC, place LIMIT {most}");
        let ranked = |hit: Hit| (if hit.is_in_title { Match::Title } else { Match::Text }, hit.id);
        Ok(db.rows(hits).await?.into_iter().map(ranked).collect())
    }
}

impl Session {
    /// The best matches. Among those that match as well, the types take turns, so that none crowds out the others.
    #[compiled_once]
    pub async fn search(&self, words: &str, types: &[SearchType], most: i32) -> Result<Vec<AnyId>> {
        if !(1..=MOST_RESULTS).contains(&most) {
            return Err(Code::Invalid.at("limit", format!("`limit` must be 1 to {MOST_RESULTS}.")).into());
        }
        let mut db = self.reader(Permission::Read, EntityType::Finding).await?;
        let Some(words) = text::optional("text", Some(words), text::TITLE)? else { return Ok(Vec::new()) };
        let mut found = Vec::new();
        for searched in SearchType::ALL.iter().filter(|searched| types.contains(searched)) {
            let named = searched.named(&mut db, &words).await?;
            let others =
                searched.holding(&mut db, &words, most).await?.into_iter().filter(|(_, id)| !named.contains(id));
            let hits: Vec<_> = named.iter().map(|id| (Match::Reference, *id)).chain(others).collect();
            let turns = hits.chunk_by(|a, b| a.0 == b.0).flat_map(|alike| alike.iter().enumerate());
            found.extend(turns.map(|(turn, &(how, uuid))| ((how, turn), AnyId { kind: searched.place().0, uuid })));
        }
        found.sort_by_key(|(rank, _)| *rank);
        Ok(found.into_iter().map(|(_, id)| id).take(most as usize).collect())
    }
}
