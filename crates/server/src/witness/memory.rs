//! What a witness remembers: its key, and the last checkpoint of each log. Each is a file that is replaced as a whole.

use std::{
    fs, io,
    path::{Path, PathBuf},
};

use anyhow::{Context, anyhow, bail, ensure};
use tickmark_gateway::keyfile;
use tickmark_ledger::{cosignature::Cosigner, seal::sha256, witness::Claim};

const KEY: &str = "witness.key";
const LOGS: &str = "checkpoints";
const REFUSED: &str = "refused";

pub(super) struct Memory {
    folder: PathBuf,
    /// A second process on the folder could cosign the other branch of a fork.
    _lock: fs::File,
}

fn read(path: &Path) -> anyhow::Result<Option<String>> {
    match fs::read_to_string(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        other => other.map(Some).with_context(|| format!("Cannot read {}", path.display())),
    }
}

/// Returns once it is on the disk.
fn write(path: &Path, content: &str) -> anyhow::Result<()> {
    let written = keyfile::stage_secret(path, content).and_then(|staged| keyfile::commit_secret(staged, path));
    written.map_err(|error| anyhow!(error.for_operator()))
}

impl Memory {
    /// Opens a witness's folder. With a name, it makes a new one's key.
    pub fn open(folder: &Path, name: Option<&str>) -> anyhow::Result<(Self, Cosigner)> {
        let (key_file, logs, shown) = (folder.join(KEY), folder.join(LOGS), folder.display());
        ensure!(name.is_some() || key_file.exists(), "There is no witness in {shown} yet. Give the new one a --name.");
        let lock = fs::create_dir_all(folder).and_then(|()| fs::File::create(folder.join("lock")));
        let lock = lock.with_context(|| format!("Cannot write to {shown}"))?;
        lock.try_lock().with_context(|| format!("Another witness is running on {shown}"))?;
        let cosigner = match (read(&key_file)?, name) {
            (Some(text), _) => Cosigner::parse(&text).with_context(|| format!("Cannot use {}", key_file.display()))?,
            (None, name) => {
                let cosigner = Cosigner::generate(name.unwrap_or_default(), &mut rand::rngs::OsRng)?;
                fs::create_dir_all(&logs).with_context(|| format!("Cannot write to {shown}"))?;
                write(&key_file, &cosigner.to_text())?;
                cosigner
            }
        };
        let own = cosigner.key().name();
        ensure!(
            name.is_none_or(|name| name == own),
            "The witness in {shown} is called {own}, and a name cannot change."
        );
        if !logs.is_dir() {
            bail!(
                "{} is gone, so this witness no longer knows what it has cosigned. Restore it, or make a new witness in \
                 another folder.",
                logs.display()
            );
        }
        Ok((Self { folder: folder.to_owned(), _lock: lock }, cosigner))
    }

    /// The last note that was cosigned for the log whose origin has this SHA-256.
    pub fn note(&self, origin_hash: &str) -> anyhow::Result<Option<String>> {
        read(&self.folder.join(LOGS).join(origin_hash))
    }

    /// A file that cannot be read is an error, and never a log that is new.
    pub fn last(&self, origin: &str) -> anyhow::Result<Option<Claim>> {
        let parse = |note: String| Claim::parse(&note).filter(|claim| claim.origin == origin);
        let damaged = || anyhow!("The last checkpoint of {origin} in {} is damaged.", self.folder.join(LOGS).display());
        self.note(&sha256(origin))?.map(|note| parse(note).ok_or_else(damaged)).transpose()
    }

    pub fn keep(&self, origin: &str, note: &str) -> anyhow::Result<()> {
        write(&self.folder.join(LOGS).join(sha256(origin)), note)
    }

    /// Keeps a signed checkpoint that was refused, since with the last one it may prove a fork.
    pub fn keep_refused(&self, claim: &Claim, note: &str) -> anyhow::Result<PathBuf> {
        let path = self.folder.join(REFUSED).join(format!("{}-{}", claim.size, hex::encode(claim.root.0)));
        write(&path, note).map(|()| path)
    }
}
