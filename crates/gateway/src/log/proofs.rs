//! Checkpoints and proofs. Nothing is signed that does not follow from a sealed, committed head.

use tickmark_domain::{Code, id::EntityType, role::Permission};
use tickmark_ledger::{
    Hash,
    checkpoint::Checkpoint,
    proof::{self, Question},
    tree,
};
use tickmark_store::{Conn, Error, Lease, Result, log::read_head, sql};

use crate::gate::{Gateway, Session};

pub struct SignedCheckpoint {
    pub checkpoint: Checkpoint,
    pub note: String,
    /// The public keys, the current one first.
    pub verifier_keys: Vec<String>,
}

pub struct Inclusion {
    pub index: u64,
    pub leaf_hash: Hash,
    pub hashes: Vec<Hash>,
    pub signed: SignedCheckpoint,
    /// The `tlog-proof` file, unless the entry has expired.
    pub file: Option<String>,
}

pub struct Consistency {
    pub from: Checkpoint,
    pub hashes: Vec<Hash>,
    pub signed: SignedCheckpoint,
}

impl Gateway {
    pub(crate) async fn current_checkpoint(&self, db: &mut Conn) -> Result<Checkpoint> {
        let frontier = self.open_head(&read_head(db).await?)?;
        Ok(Checkpoint { log: self.log_id(db.tenant()).to_string(), size: frontier.size(), root: frontier.root() })
    }

    pub(crate) fn sign(&self, checkpoint: Checkpoint) -> SignedCheckpoint {
        let keys = self.keys();
        SignedCheckpoint { note: checkpoint.sign(&keys), verifier_keys: keys.verifier_keys(), checkpoint }
    }
}

fn mismatch() -> Error {
    Error::Integrity("its stored hashes do not add up to its head".to_owned())
}

/// The checkpoint of an earlier size, with the proof that the later one extends it.
pub(super) async fn earlier(
    db: &mut Conn,
    later: &Checkpoint,
    argument: &str,
    size: i64,
) -> Result<(Checkpoint, Vec<Hash>)> {
    let size = u64::try_from(size).ok().filter(|size| (1..=later.size).contains(size));
    let size =
        size.ok_or_else(|| Code::Invalid.because(format!("`{argument}` must be between 1 and {}.", later.size)))?;
    let (root, consistency) = (Question::Root { size }, Question::Consistency { from: size, to: later.size });
    let nodes = db.nodes([root.needs(), consistency.needs()].concat()).await?;
    let (root, hashes) = (root.answer(&nodes)?[0], consistency.answer(&nodes)?);
    if !proof::is_consistent((size, root), (later.size, later.root), &hashes) {
        return Err(mismatch());
    }
    Ok((Checkpoint { size, root, ..later.clone() }, hashes))
}

impl Session {
    /// A connection to a log, and its checkpoint at a size or at its end.
    async fn at_size(
        &self,
        permission: Permission,
        workspace: bool,
        argument: &str,
        size: Option<i64>,
    ) -> Result<(Lease, SignedCheckpoint)> {
        let mut db = if workspace {
            self.workspace_reader(EntityType::Log).await?
        } else {
            self.reader(permission, EntityType::Log).await?
        };
        if size.is_none() && !self.gateway.witnesses.all().is_empty() {
            let log = db.tenant();
            drop(db);
            let (mut db, signed) = self.gateway.signed_snapshot(log).await?;
            return db.end_snapshot().await.map(|()| (db, signed));
        }
        let mut checkpoint = self.gateway.current_checkpoint(&mut db).await?;
        if let Some(size) = size {
            checkpoint = earlier(&mut db, &checkpoint, argument, size).await?.0;
        }
        let mut signed = self.gateway.sign(checkpoint);
        self.gateway.add_kept_cosignatures(&mut db, &mut signed).await?;
        Ok((db, signed))
    }

    pub async fn checkpoint(&self, workspace: bool) -> Result<SignedCheckpoint> {
        Ok(self.at_size(Permission::SeeTenant, workspace, "", None).await?.1)
    }

    pub async fn inclusion(&self, workspace: bool, index: i64, size: Option<i64>) -> Result<Inclusion> {
        let (mut db, signed) = self.at_size(Permission::ReadLog, workspace, "size", size).await?;
        let checkpoint = &signed.checkpoint;
        let leaf = db.entries(sql!("t.idx = ?", index), 1).await?.pop().map(|entry| entry.leaf);
        let index = u64::try_from(index).ok().filter(|index| *index < checkpoint.size);
        let index = index
            .ok_or_else(|| Code::Invalid.because(format!("`index` must be between 0 and {}.", checkpoint.size - 1)))?;
        let question = Question::Inclusion { index, size: checkpoint.size };
        let nodes = db.nodes([question.needs(), vec![index]].concat()).await?;
        let (hashes, leaf_hash) =
            (question.answer(&nodes)?, *nodes.get(&index).and_then(|hashes| hashes.first()).ok_or_else(mismatch)?);
        if !proof::is_included(leaf_hash, index, checkpoint.size, checkpoint.root, &hashes)
            || leaf.as_ref().is_some_and(|leaf| tree::leaf_hash(leaf) != leaf_hash)
        {
            return Err(mismatch());
        }
        Ok(Inclusion {
            index,
            leaf_hash,
            file: leaf.map(|leaf| proof::to_file(&leaf, index, &hashes, &signed.note)),
            hashes,
            signed,
        })
    }

    pub async fn consistency(&self, workspace: bool, from: i64, to: Option<i64>) -> Result<Consistency> {
        let (mut db, signed) = self.at_size(Permission::SeeTenant, workspace, "toSize", to).await?;
        let (from, hashes) = earlier(&mut db, &signed.checkpoint, "fromSize", from).await?;
        Ok(Consistency { from, hashes, signed })
    }
}
