//! Checkpoints: C2SP signed notes that commit to a log's size and root.

use signed_note::{Note, NoteError, StandardVerifier, Verifier, VerifierList};

use crate::{Fault, Hash, key::KeyRing};

/// What the origin of a Tickmark log starts with. Its id follows.
pub const ORIGIN: &str = "tickmark/";

#[derive(Clone, Debug, PartialEq)]
pub struct Checkpoint {
    /// The log's id.
    pub log: String,
    pub size: u64,
    pub root: Hash,
}

/// The public keys that someone trusts.
pub struct TrustedKeys(pub(crate) VerifierList);

impl TrustedKeys {
    pub fn new(keys: &[String]) -> Result<Self, Fault> {
        let distinct: std::collections::BTreeSet<&str> = keys.iter().map(|key| key.trim()).collect();
        let parse = |key: &str| match StandardVerifier::new(key) {
            Ok(verifier) => Ok(Box::new(verifier) as Box<dyn Verifier>),
            Err(_) => {
                Err(Fault::new("a verifier key has the form NAME+HASH+KEY, as `checkpoint { verifierKey }` gives it"))
            }
        };
        Ok(Self(VerifierList::new(distinct.into_iter().map(parse).collect::<Result<_, _>>()?)))
    }

    /// Reads a note that one of these keys has signed. `what` names it in a fault.
    pub(crate) fn open(&self, note: &str, what: &str) -> Result<Note, Fault> {
        let note = Note::from_bytes(tidy(note).as_bytes()).map_err(|_| Fault(format!("{what} is no signed note")))?;
        note.verify(&self.0).map_err(|error| match error {
            NoteError::UnverifiedNote => Fault(format!("{what} is not signed by the key given")),
            _ => Fault(format!("{what}'s signature is not valid")),
        })?;
        Ok(note)
    }
}

/// A note with the line ends put right that a shell or an editor has changed.
pub(crate) fn tidy(note: &str) -> String {
    format!("{}\n", note.trim_start_matches('\u{feff}').trim().replace("\r\n", "\n"))
}

impl Checkpoint {
    /// The note, signed with every key of the ring, so that whoever trusts an older key can still check it.
    pub fn sign(&self, keys: &KeyRing) -> String {
        let text = tlog_tiles::Checkpoint::new(&format!("{ORIGIN}{}", self.log), self.size, self.root, "");
        keys.sign(&text.expect("a log's id is one line").to_bytes())
    }

    /// Reads a note that a trusted key has signed. Line ends that a shell or an editor has changed are put right.
    pub fn open(note: &str, keys: &TrustedKeys) -> Result<Self, Fault> {
        let note = keys.open(note, "the checkpoint")?;
        let text = tlog_tiles::Checkpoint::from_bytes(note.text())
            .map_err(|_| Fault::new("the signed note is no checkpoint"))?;
        let log = text
            .origin()
            .strip_prefix(ORIGIN)
            .ok_or_else(|| Fault::new("the checkpoint is not one of a Tickmark log"))?;
        Ok(Self { log: log.to_owned(), size: text.size(), root: *text.hash() })
    }
}
