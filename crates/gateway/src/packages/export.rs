//! The export of a sealed audit as a package. Its entries and its evidence are streamed.

use std::collections::HashMap;

use serde_json::{Value, json};
use tickmark_domain::{
    Code,
    id::{AnyId, EntityType},
    log::Action,
    role::Permission,
};
use tickmark_entity::*;
use tickmark_ledger::{
    Hash,
    body::{AccessType, DataScope},
    checkpoint::Checkpoint,
    entry::Sections,
    package::{self, Opened, Present, Writer},
    proof::{self, Question},
    seal::{self, Seal, Texts},
    verify::Found,
};
use tickmark_store::{Conn, Error, Result, any, compiled_once, not_found, sql};

use super::{
    entries::Selection,
    parts::Parts,
    withholding::{Sight, Withhold, disclose, is_no_address},
};
use crate::{
    gate::{Intent, Session},
    shared::{Download, Sink, stream},
};

const ENTRIES_AT_ONCE: usize = 200;
const HASHES_AT_ONCE: u64 = 10_000;
/// How much of a file is read at a time. SQLite loads all of a file for each piece, so smaller ones cost time.
const PIECE_BYTES: i32 = 2 << 20;

/// A file of evidence that goes into the package.
struct Enclosed {
    id: AnyId,
    path: String,
    sha256: String,
}

fn enclosed(id: &Value, path: String, sha256: &str) -> Result<Enclosed> {
    Ok(Enclosed { id: serde_json::from_value(id.clone())?, path, sha256: sha256.to_owned() })
}

/// The files that the audit was approved with, but for those that are withheld.
fn judged_files(seal: &Seal, texts: &Texts) -> Result<Vec<Enclosed>> {
    let file = |file: &Value| {
        let (sha256, name) =
            (seal::shown(&file["sha256"], texts)?.text()?, seal::shown(&file["fileName"], texts)?.words());
        Some(enclosed(&file["id"], package::evidence_path(file["reference"].as_str()?, &name), sha256))
    };
    seal.content["evidence"].as_array().into_iter().flatten().filter_map(file).collect()
}

/// A package on its way to the client.
struct Outgoing {
    writer: Writer,
    sink: Sink,
}

impl Outgoing {
    async fn flush(&mut self) -> Result<()> {
        while let Some(bytes) = self.writer.take() {
            self.sink.send(bytes).await?;
        }
        Ok(())
    }

    async fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.writer.write(bytes).map_err(Error::internal)?;
        self.flush().await
    }

    /// Returns the later files whose entries it has written with their bodies.
    async fn entries(&mut self, db: &mut Conn, log: &Checkpoint, selection: &Selection) -> Result<Vec<Enclosed>> {
        self.writer.start(package::ENTRIES, selection.indexes.len() as u64 * (1 << 16)).map_err(Error::internal)?;
        let (mut later, question) =
            (Vec::new(), |index: i64| Question::Inclusion { index: index as u64, size: log.size });
        for indexes in selection.indexes.chunks(ENTRIES_AT_ONCE) {
            let mut wanted: Vec<u64> =
                indexes.iter().flat_map(|index| [question(*index).needs(), vec![*index as u64]].concat()).collect();
            wanted.sort_unstable();
            wanted.dedup();
            let nodes = db.nodes(wanted).await?;
            let entries = db.entries(sql!("t.idx IN ?", any(indexes.iter().copied())), indexes.len()).await?;
            let entries: HashMap<i64, LogEntry> = entries.into_iter().map(|entry| (entry.idx, entry)).collect();
            for index in indexes {
                let (entry, forged) =
                    (entries.get(index), || Error::Integrity(format!("entry {index} has been changed")));
                let body = match entry {
                    Some(entry) => db.whole_body(entry).await?.filter(|body| selection.shows(entry, body)),
                    None => None,
                };
                let salt = entry.and_then(|entry| entry.body_salt.as_deref()).unwrap_or_default();
                let hash: Hash = *nodes.get(&(*index as u64)).and_then(|hashes| hashes.first()).ok_or_else(forged)?;
                let sections = Sections { body: body.as_deref().map(|body| (salt, body)), ..Sections::default() };
                let found = Found { index: *index as u64, hash, leaf: entry.map(|entry| &*entry.leaf), sections };
                let path = question(*index).answer(&nodes)?;
                if !found.examine(&log.log).is_sound()
                    || !proof::is_included(hash, found.index, log.size, log.root, &path)
                {
                    return Err(forged());
                }
                self.writer.write_entry(&found, &path).map_err(Error::internal)?;
                if let Some(body) =
                    body.as_deref().filter(|_| entry.is_some_and(|entry| selection.attaches_later(entry)))
                {
                    let file = serde_json::from_str::<Value>(body)?["state"]["current"].take();
                    let [name, sha256] = ["fileName", "sha256"].map(|field| file[field].as_str().unwrap_or_default());
                    later.push(enclosed(&file["id"], package::later_evidence_path(found.index, name), sha256)?);
                }
            }
            self.flush().await?;
        }
        Ok(later)
    }

    async fn hashes(&mut self, db: &mut Conn, size: u64) -> Result<()> {
        self.writer.start(package::HASHES, size * 32).map_err(Error::internal)?;
        for first in (0..size).step_by(HASHES_AT_ONCE as usize) {
            let query = sql!(
                "SELECT substr(hashes, 1, 32) FROM log_nodes WHERE tenant_id = ? AND idx >= ? AND idx < ? ORDER BY idx",
                db.tenant(),
                first as i64,
                size.min(first + HASHES_AT_ONCE) as i64
            );
            self.write(&db.values::<Vec<u8>>(query).await?.concat()).await?;
        }
        Ok(())
    }

    async fn file(&mut self, db: &mut Conn, Enclosed { id, path, sha256 }: Enclosed) -> Result<()> {
        self.writer.start(&path, crate::evidence::EVIDENCE_BYTES as u64).map_err(Error::internal)?;
        for start in (1..i32::MAX).step_by(PIECE_BYTES as usize) {
            let query = sql!(
                "SELECT substr(content, ?, {PIECE_BYTES}) FROM evidence_contents WHERE tenant_id = ? AND id = ?",
                start,
                db.tenant(),
                id.uuid
            );
            let piece = db.values::<Option<Vec<u8>>>(query).await?.pop().flatten().unwrap_or_default();
            self.write(&piece).await?;
            if piece.len() < PIECE_BYTES as usize {
                break;
            }
        }
        match self.writer.digest() == sha256 {
            true => Ok(()),
            false => Err(Error::Integrity(format!("the content of {id} has been changed"))),
        }
    }
}

/// An audit's seal, or why it has none.
async fn read_seal(db: &mut Conn, id: AuditId) -> Result<(AuditSeal, Seal)> {
    let audit: Audit = db.find(sql!("t.id = ?", id)).await?.pop().ok_or_else(|| not_found(id, "audit"))?;
    let Some(row) = db.by::<AuditSeal>(audit_seal::Column::AuditId, id).await?.pop() else {
        let why = match audit.approved_at {
            None => "Only an approved audit has a package.",
            Some(_) => {
                "The audit was approved before Tickmark made seals. Seal it first, with the mutation `auditSeal`."
            }
        };
        return Err(Code::Conflict.because(why).into());
    };
    let seal = serde_json::from_str::<Seal>(&row.document).ok();
    let seal = seal.filter(|seal| seal::sha256(&row.document) == row.digest && seal::sha256(&row.form) == seal.form);
    Ok((row, seal.ok_or_else(|| Error::Integrity(format!("the seal of {id} has been changed")))?))
}

async fn statuses(db: &mut Conn, audit: AuditId) -> Result<std::collections::BTreeMap<String, String>> {
    let query = sql!(
        "SELECT id, status FROM findings WHERE tenant_id = ? AND audit_id = ? AND deleted_at IS NULL",
        db.tenant(),
        audit
    );
    let named = |(id, status): (FindingId, String)| (id.to_string(), status);
    Ok(db.select(query).await?.iter().map(|row| row.try_get_many_by_index().map(named)).collect::<Result<_, _>>()?)
}

impl Session {
    /// A sealed audit as a ZIP file that `tickmark verify` checks. Each of `withhold` is `names`, `evidence`, or a finding
    /// or a file, by its id or by what the report calls it.
    #[compiled_once]
    pub async fn export_package(&self, audit: AuditId, withhold: &[String]) -> Result<Download> {
        let intent = Intent::on(Permission::Read, Action::Export, audit);
        self.authorise(intent).await?;
        let mut db = self.veiled(Permission::Read).await?;
        let (row, seal) = read_seal(&mut db, audit).await?;
        let sight = Sight { members: db.find_ever(sql!("TRUE")).await?, sees_controls: !self.actor.roles.is_guest() };
        db.set_veil(None);
        let chosen = match withhold {
            [] => Withhold::default(),
            items => Withhold::read(items, &seal, &Parts::read(&mut db, audit).await?)?,
        };
        drop(db);
        let scope = if withhold.is_empty() { DataScope::Full } else { DataScope::Partial };
        let export = self.access(intent, "Export of the audit's package", (AccessType::Export, scope, "audit"));
        let place = self.begin_export(export.detail("format", "package").detail("withheld", withhold)).await?;

        // Whoever sees an audit sees all its records, so from here on only `sight` hides anything.
        let (mut db, signed) = self.gateway.signed_snapshot(self.tenant).await?;
        // Of the seal, only its openings can have changed meanwhile.
        let openings = sql!("SELECT openings FROM audit_seals WHERE tenant_id = ? AND id = ?", self.tenant, row.id);
        let openings = serde_json::from_str(
            &db.values::<String>(openings).await?.pop().ok_or_else(|| not_found(audit, "audit"))?,
        )?;
        let (texts, salts) = disclose(&mut db, (&seal, openings), &chosen, &sight).await?;
        let parts = Parts::read(&mut db, audit).await?;
        let mut selection = Selection::read(&mut db, (&row, &seal, &texts), &parts, &chosen).await?;
        // A reason can name anyone.
        selection.has_histories = self.actor.roles.may(Permission::ReadHistory) && !chosen.names;
        let hanging = parts.findings.iter().filter(|(part, _)| part.kind != EntityType::ClauseLink);
        let mut present = Present {
            statuses: statuses(&mut db, audit).await?,
            parts: hanging.map(|(part, finding)| (part.to_string(), finding.to_string())).collect(),
            ..Present::default()
        };
        if !chosen.names {
            let (actors, people) = (selection.actors(&mut db).await?, seal.content["people"].as_array());
            let is_sealed = |user: &UserId| people.into_iter().flatten().any(|person| person["id"] == json!(user));
            let names = sight.members.into_iter().filter_map(|member| Some((member.user_id, member.name?)));
            let names = names.filter(|(user, name)| actors.contains(user) && !is_sealed(user) && is_no_address(name));
            present.names = names.map(|(user, name)| (user.to_string(), name)).collect();
        }

        let (mut writer, mut files) = (Writer::new(self.gateway.now()), judged_files(&seal, &texts)?);
        let opened = Opened { document: &row.document, seal: &seal, form: &row.form, texts: &texts, salts: &salts };
        writer.add_audit(&opened, &present, &signed.note).map_err(Error::internal)?;
        let keys = self.gateway.keys();
        let content = stream(place, |sink| async move {
            let mut out = Outgoing { writer, sink };
            out.flush().await?;
            files.extend(out.entries(&mut db, &signed.checkpoint, &selection).await?);
            // Hashes and contents never change, and a slow client should not hold a snapshot for them.
            db.end_snapshot().await?;
            out.hashes(&mut db, signed.checkpoint.size).await?;
            for file in files {
                out.file(&mut db, file).await?;
            }
            out.sink.send_all(out.writer.finish(&keys).map_err(Error::internal)?).await
        });
        Ok(Download { file_name: "audit.zip".to_owned(), content_type: "application/zip", content })
    }
}
