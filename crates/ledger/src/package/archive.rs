//! A package as a ZIP file: that it has exactly the files of its signed manifest. A name in it is only ever compared.

use std::{
    collections::{BTreeMap, BTreeSet},
    io::{self, Read, Seek, SeekFrom},
};

use serde::{
    Deserialize, Deserializer,
    de::{self, DeserializeOwned, MapAccess, SeqAccess, Visitor},
};
use sha2::{Digest, Sha256};
use zip::ZipArchive;

use super::{FORMAT, Listed, MANIFEST, Manifest, SIGNATURE, VERSION, statement};
use crate::{
    checkpoint::TrustedKeys,
    verify::{Problem, Report},
};

/// An archive may unpack to this many times its size, and to [`ALLOWANCE`] more.
const MOST_GROWTH: u64 = 100;
const ALLOWANCE: u64 = 16 << 20;
/// The most that is read before a signature has been checked.
const LARGEST_MANIFEST: u64 = 32 << 20;
/// The most that is held in memory of one file, or of one line of the entries.
pub(super) const LARGEST_DOCUMENT: u64 = 1 << 30;

/// What is wrong with a file.
pub(super) fn fault(file: &str, message: impl Into<String>) -> Box<Problem> {
    Box::new(Problem { record: Some(file.to_owned()), message: message.into(), ..Problem::default() })
}

pub(super) type Checked<T> = Result<T, Box<Problem>>;

pub(super) fn unreadable<E: std::fmt::Display>(file: &str) -> impl Fn(E) -> Box<Problem> {
    move |cause| fault(file, format!("it cannot be read: {:.200}", cause.to_string()))
}

pub(super) struct Archive<R> {
    zip: ZipArchive<R>,
    /// The size and the digest of each file but the manifest and its signature.
    pub files: BTreeMap<String, Listed>,
}

impl<R: Read + Seek> Archive<R> {
    /// Reads every file once. Those that differ from the manifest go into the report.
    pub fn open(mut input: R, keys: &TrustedKeys, report: &mut Report) -> Checked<Self> {
        let size = input.seek(SeekFrom::End(0)).map_err(unreadable("the archive"))?;
        let zip = ZipArchive::new(input).map_err(unreadable("the archive"))?;
        let mut archive = Self { zip, files: BTreeMap::new() };
        let mut names = archive.names(size)?;
        archive.files = archive.manifest(keys)?.files;
        for (name, listed) in &archive.files {
            let checked = match names.remove(name) {
                true => check_file(&mut archive.zip, name, listed),
                false => Err(fault(name, "it is missing")),
            };
            checked.unwrap_or_else(|problem| report.add(*problem));
        }
        // A tool that packs the files anew adds their folders.
        let is_folder = |name: &String| name.ends_with('/') && archive.files.keys().any(|file| file.starts_with(name));
        for name in names.iter().filter(|name| ![MANIFEST, SIGNATURE].contains(&name.as_str()) && !is_folder(name)) {
            report.add(*fault(name, "it was added: the manifest does not list it"));
        }
        Ok(archive)
    }

    /// The names, unless the archive unpacks to too much, or to other files for other programs.
    fn names(&mut self, size: u64) -> Checked<BTreeSet<String>> {
        let (mut names, mut unpacked) = (BTreeSet::new(), 0u64);
        for index in 0..self.zip.len() {
            let file = self.zip.by_index_data(index).map_err(unreadable("the archive"))?;
            let name = String::from_utf8_lossy(file.name_raw()).into_owned();
            unpacked = unpacked.saturating_add(file.size());
            if unpacked > size.saturating_mul(MOST_GROWTH).saturating_add(ALLOWANCE) {
                return Err(fault(
                    &name,
                    format!("with it, an archive of {size} bytes unpacks to {unpacked}, which is refused"),
                ));
            }
            if file.is_symlink() || (name.ends_with('/') && file.size() > 0) {
                return Err(fault(&name, "it is no plain file"));
            }
            if !names.insert(name.clone()) {
                return Err(fault(&name, "the archive has it twice"));
            }
        }
        self.zip.validate_header_consistency().map_err(unreadable("the archive"))?;
        Ok(names)
    }

    fn manifest(&mut self, keys: &TrustedKeys) -> Checked<Manifest> {
        let (note, manifest) = (self.read(SIGNATURE, 1 << 20)?, self.read(MANIFEST, LARGEST_MANIFEST)?);
        let signed = keys.open(&note, "the manifest").map_err(|cause| fault(SIGNATURE, cause.0))?;
        if signed.text() != statement(manifest.as_bytes()).as_bytes() {
            return Err(fault(MANIFEST, "it is not the manifest that was signed, or is of a later format"));
        }
        let manifest: Manifest = parse(MANIFEST, &manifest)?;
        if (manifest.format.as_str(), manifest.version) != (FORMAT, VERSION) {
            return Err(fault(MANIFEST, "it is of a format that this release does not know"));
        }
        Ok(manifest)
    }

    /// A file's content, of which no more is unpacked than the archive declares.
    pub fn stream(&mut self, name: &str) -> Checked<impl Read> {
        let index = self.zip.index_for_name_raw(name.as_bytes()).ok_or_else(|| fault(name, "it is missing"))?;
        let file = self.zip.by_index(index).map_err(unreadable(name))?;
        let size = file.size();
        Ok(file.take(size))
    }

    fn read(&mut self, name: &str, most: u64) -> Checked<String> {
        let text = io::read_to_string(self.stream(name)?.take(most + 1)).map_err(unreadable(name))?;
        if text.len() as u64 > most { Err(fault(name, format!("it has more than {most} bytes"))) } else { Ok(text) }
    }

    pub fn text(&mut self, name: &str) -> Checked<String> {
        self.read(name, LARGEST_DOCUMENT)
    }

    pub fn json<T: DeserializeOwned>(&mut self, name: &str) -> Checked<T> {
        parse(name, &self.text(name)?)
    }
}

fn check_file<R: Read + Seek>(zip: &mut ZipArchive<R>, name: &str, listed: &Listed) -> Checked<()> {
    let changed = || fault(name, "it was changed: it is not what the manifest lists");
    let file = zip.get_by_raw_name(name.as_bytes()).map_err(unreadable(name))?;
    if file.size() != listed.size {
        return Err(changed());
    }
    let (mut content, mut digest, mut buffer) = (file.take(listed.size + 1), Sha256::new(), vec![0; 1 << 16]);
    while let count @ 1.. = content.read(&mut buffer).map_err(unreadable(name))? {
        digest.update(&buffer[..count]);
    }
    if content.limit() == 1 && hex::encode(digest.finalize()) == listed.sha256 { Ok(()) } else { Err(changed()) }
}

/// Reads JSON. A key that an object has twice is refused, since programs differ on which counts.
pub(super) fn parse<T: DeserializeOwned>(name: &str, text: &str) -> Checked<T> {
    serde_json::from_str::<Unambiguous>(text).and_then(|_| serde_json::from_str(text)).map_err(unreadable(name))
}

/// Any JSON of a package in which no object has a key twice.
struct Unambiguous;

impl<'de> Deserialize<'de> for Unambiguous {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(Self)
    }
}

macro_rules! accept {
    ($($method:ident($($kind:ty)?))+) => {
        $(fn $method<E>(self $(, _: $kind)?) -> Result<Self, E> { Ok(self) })+
    };
}

impl<'de> Visitor<'de> for Unambiguous {
    type Value = Self;

    fn expecting(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str("JSON whose numbers are whole")
    }

    accept!(visit_unit() visit_bool(bool) visit_i64(i64) visit_u64(u64) visit_str(&str));

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Self, A::Error> {
        while items.next_element::<Self>()?.is_some() {}
        Ok(self)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut fields: A) -> Result<Self, A::Error> {
        let mut keys = BTreeSet::new();
        while let Some((key, Self)) = fields.next_entry::<String, Self>()? {
            if let Some(key) = keys.replace(key) {
                return Err(de::Error::custom(format!("the key `{key}` is there twice")));
            }
        }
        Ok(self)
    }
}
