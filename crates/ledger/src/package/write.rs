//! Writing a package piece by piece, so that it is never in memory as a whole.

use std::{
    collections::BTreeMap,
    io::{self, Write},
    sync::mpsc,
};

use chrono::{DateTime, Datelike, Timelike, Utc};
use sha2::{Digest, Sha256};
use zip::{
    CompressionMethod, ZipWriter,
    write::{SimpleFileOptions, StreamWriter},
};

use super::{entries::Line, *};
use crate::{
    Hash,
    bundle::Part,
    key::KeyRing,
    seal::{self, Seal, Texts},
    to_json,
    verify::Found,
};

const PIECE_BYTES: usize = 256 << 10;

/// Hands on what is written, in pieces.
struct Outlet(mpsc::Sender<Vec<u8>>);

impl Write for Outlet {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let piece = &bytes[..bytes.len().min(PIECE_BYTES)];
        self.0.send(piece.to_vec()).map(|()| piece.len()).map_err(io::Error::other)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// A seal as it is stored, and what is to be shown of its texts.
pub struct Opened<'a> {
    pub document: &'a str,
    pub seal: &'a Seal,
    pub form: &'a str,
    pub texts: &'a Texts,
    /// The salt of each text that is shown, by its digest.
    pub salts: &'a BTreeMap<String, String>,
}

/// Nothing is compressed, so no content can make a package look like one that unpacks to too much.
pub struct Writer {
    zip: ZipWriter<StreamWriter<Outlet>>,
    written: mpsc::Receiver<Vec<u8>>,
    options: SimpleFileOptions,
    /// The size of each file, and its digest so far.
    files: Vec<(String, u64, Sha256)>,
}

impl Writer {
    pub fn new(now: DateTime<Utc>) -> Self {
        let [month, day, hour, minute] = [now.month(), now.day(), now.hour(), now.minute()].map(|part| part as u8);
        let time = zip::DateTime::from_date_and_time(now.year() as u16, month, day, hour, minute, 0);
        let options = SimpleFileOptions::default().compression_method(CompressionMethod::Stored);
        let (outlet, written) = mpsc::channel();
        let zip = ZipWriter::new_stream(Outlet(outlet));
        Self { zip, written, options: options.last_modified_time(time.unwrap_or_default()), files: Vec::new() }
    }

    /// Begins a file that will have no more than about this many bytes.
    pub fn start(&mut self, name: &str, most: u64) -> io::Result<()> {
        self.zip.start_file(name, self.options.large_file(most > u64::from(u32::MAX / 2)))?;
        self.files.push((name.to_owned(), 0, Sha256::new()));
        Ok(())
    }

    pub fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        let (_, size, digest) = self.files.last_mut().ok_or_else(|| io::Error::other("no file has been begun"))?;
        *size += bytes.len() as u64;
        digest.update(bytes);
        self.zip.write_all(bytes)
    }

    /// The SHA-256 of what has been written to the last file.
    pub fn digest(&self) -> String {
        self.files.last().map(|(.., digest)| hex::encode(digest.clone().finalize())).unwrap_or_default()
    }

    /// The next bytes of the package, as far as it has been written.
    pub fn take(&mut self) -> Option<Vec<u8>> {
        self.written.try_recv().ok()
    }

    fn add(&mut self, name: &str, content: &str) -> io::Result<()> {
        self.start(name, content.len() as u64)?;
        self.write(content.as_bytes())
    }

    /// Writes all that is not the entries, the hashes or the evidence.
    pub fn add_audit(&mut self, opened: &Opened, present: &Present, checkpoint: &str) -> io::Result<()> {
        self.add(README, INSTRUCTIONS)?;
        self.add(REPORT, &seal::fill_form(opened.form, opened.texts))?;
        self.add(AUDIT, &serde_json::to_string_pretty(&seal::Filled(&opened.seal.content, opened.texts))?)?;
        self.add(SEAL, opened.document)?;
        self.add(FORM, opened.form)?;
        self.add(SALTS, &to_json(opened.salts))?;
        self.add(PRESENT, &to_json(present))?;
        self.add(CHECKPOINT, checkpoint)
    }

    /// Adds a line to [`ENTRIES`]. Of the sections only the body can travel: the others have addresses.
    pub fn write_entry(&mut self, entry: &Found, proof: &[Hash]) -> io::Result<()> {
        let line = Line {
            index: entry.index,
            hash: hex::encode(entry.hash.0),
            leaf: entry.leaf.map(str::to_owned),
            body: entry.sections.body.map(Part::new),
            proof: proof.iter().map(Hash::to_string).collect(),
        };
        self.write((to_json(&line) + "\n").as_bytes())
    }

    /// Signs the manifest, and returns the last bytes of the package.
    pub fn finish(mut self, keys: &KeyRing) -> io::Result<Vec<u8>> {
        let listed = |(name, size, digest): (String, u64, Sha256)| {
            (name, Listed { size, sha256: hex::encode(digest.finalize()) })
        };
        let files = self.files.drain(..).map(listed).collect();
        let manifest = serde_json::to_string_pretty(&Manifest { format: FORMAT.to_owned(), version: VERSION, files })?;
        self.add(MANIFEST, &manifest)?;
        self.add(SIGNATURE, &sign_manifest(manifest.as_bytes(), keys))?;
        self.zip.finish()?;
        Ok(self.written.try_iter().flatten().collect())
    }
}

/// The signed note for a manifest.
pub fn sign_manifest(manifest: &[u8], keys: &KeyRing) -> String {
    keys.sign(statement(manifest).as_bytes())
}
