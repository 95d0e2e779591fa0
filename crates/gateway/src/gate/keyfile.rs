//! The files that hold secrets: the signing key and the first admin's token.

use std::{
    fs,
    io::{self, Write},
    path::Path,
};

use tickmark_ledger::key::KeyRing;
use tickmark_store::{Error, Result};

fn failed(doing: &str, path: &Path, cause: impl std::fmt::Display) -> Error {
    Error::Setup(format!("Cannot {doing} {}: {cause}.", path.display()))
}

/// A durable file beside `path` that only its owner can read, ready to take its place.
pub fn stage_secret(path: &Path, content: &str) -> Result<tempfile::NamedTempFile> {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let write = || -> io::Result<_> {
        fs::create_dir_all(folder)?;
        let mut file = tempfile::NamedTempFile::new_in(folder)?;
        file.write_all(content.as_bytes())?;
        file.as_file().sync_all()?;
        Ok(file)
    };
    write().map_err(|error| failed("write", path, error))
}

/// Puts a staged file in place, replacing what is there.
pub fn commit_secret(staged: tempfile::NamedTempFile, path: &Path) -> Result<()> {
    staged.persist(path).map_err(|error| failed("write", path, error.error))?;
    sync_folder(path);
    Ok(())
}

/// Makes a rename durable, on systems where a folder can be opened.
fn sync_folder(path: &Path) {
    if let Some(Ok(folder)) = path.parent().map(fs::File::open) {
        let _ = folder.sync_all();
    }
}

pub fn read(path: &Path) -> Result<Option<KeyRing>> {
    match fs::read_to_string(path) {
        Ok(text) => KeyRing::parse(&text).map(Some).map_err(|fault| failed("use the signing key file", path, fault)),
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        Err(error) => Err(failed("read", path, error)),
    }
}

/// Reads the key file, or makes one. Of two servers that start at once on one file, both get the same key.
pub(crate) fn read_or_create(path: &Path) -> Result<KeyRing> {
    if let Some(ring) = read(path)? {
        return Ok(ring);
    }
    let staged = stage_secret(path, &KeyRing::generate(&mut rand::rngs::OsRng).to_text())?;
    match staged.persist_noclobber(path) {
        Err(error) if error.error.kind() != io::ErrorKind::AlreadyExists => {
            return Err(failed("write", path, error.error));
        }
        _ => sync_folder(path),
    }
    read(path)?.ok_or_else(|| failed("read", path, "it has vanished"))
}
