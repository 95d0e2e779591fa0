//! The protocol C2SP `tlog-witness`: a log's request for a cosignature, and a witness's decision on it.

use std::fmt;

use signed_note::Note;

use crate::{Hash, checkpoint::TrustedKeys, proof, tree::Frontier};

/// Where a request is sent, below a witness's address.
pub const ADD_CHECKPOINT: &str = "add-checkpoint";
/// The media type of a reply that gives the size which the witness has.
pub const SIZE_TYPE: &str = "text/x.tlog.size";
const LONGEST_PROOF: usize = 63;
/// The arithmetic of proofs overflows near the end of 64 bits.
const LARGEST_LOG: u64 = 1 << 62;

/// A checkpoint of any log, Tickmark's or not, with signatures that are not checked yet.
#[derive(Debug, PartialEq)]
pub struct Claim {
    pub origin: String,
    pub size: u64,
    pub root: Hash,
    note: Note,
}

impl Claim {
    pub fn parse(note: &str) -> Option<Self> {
        let note = Note::from_bytes(note.as_bytes()).ok()?;
        let text = tlog_tiles::Checkpoint::from_bytes(note.text()).ok().filter(|text| text.size() < LARGEST_LOG)?;
        Some(Self { origin: text.origin().to_owned(), size: text.size(), root: *text.hash(), note })
    }

    /// The note with only the signatures of these keys. Nothing if it has none, or one that is not valid.
    pub fn signed_by(&self, keys: &TrustedKeys) -> Option<String> {
        let (genuine, _) = self.note.verify(&keys.0).ok()?;
        String::from_utf8(Note::new(self.note.text(), &genuine).ok()?.to_bytes()).ok()
    }
}

#[derive(Debug, PartialEq)]
pub struct Request {
    /// The size of the last checkpoint that the witness is thought to have cosigned.
    pub old: u64,
    /// The proof that the new one extends that.
    pub proof: Vec<Hash>,
    pub note: String,
}

/// Why a witness does not cosign.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum Refusal {
    #[error("the request is malformed")]
    Malformed,
    #[error("the old size is above the checkpoint's")]
    Backwards,
    #[error("this witness does not know the log")]
    UnknownLog,
    #[error("the checkpoint is not signed by a key that this witness has for the log")]
    Unsigned,
    /// The size that it has, which is not the request's old one.
    #[error("{0}")]
    OtherSize(u64),
    #[error("the checkpoint does not extend the last one that this witness has cosigned")]
    Inconsistent,
}

impl Refusal {
    /// Its HTTP status.
    pub fn status(&self) -> u16 {
        match self {
            Self::Malformed | Self::Backwards => 400,
            Self::Unsigned => 403,
            Self::UnknownLog => 404,
            Self::OtherSize(_) => 409,
            Self::Inconsistent => 422,
        }
    }
}

impl Request {
    pub fn parse(body: &str) -> Option<Self> {
        let (head, note) = body.split_once("\n\n")?;
        let mut lines = head.split('\n');
        let size = lines.next()?.strip_prefix("old ")?;
        let old = size.parse().ok().filter(|old: &u64| old.to_string() == size)?;
        let proof: Vec<Hash> = lines.map(|line| Hash::parse_hash(line).ok()).collect::<Option<_>>()?;
        (proof.len() <= LONGEST_PROOF).then(|| Self { old, proof, note: note.to_owned() })
    }

    /// Whether a witness whose last checkpoint of the log is `last` may go on to `new`.
    pub fn judge(&self, last: Option<&Claim>, new: &Claim) -> Result<(), Refusal> {
        let empty = Frontier::default().root();
        let (size, root) = last.map_or((0, empty), |last| (last.size, last.root));
        let is_consistent = match size {
            _ if self.old > new.size => return Err(Refusal::Backwards),
            _ if self.old != size => return Err(Refusal::OtherSize(size)),
            0 => self.proof.is_empty() && (new.size > 0 || new.root == empty),
            _ => proof::is_consistent((size, root), (new.size, new.root), &self.proof),
        };
        is_consistent.then_some(()).ok_or(Refusal::Inconsistent)
    }
}

impl fmt::Display for Request {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "old {}", self.old)?;
        self.proof.iter().try_for_each(|hash| writeln!(f, "{hash}"))?;
        write!(f, "\n{}", self.note)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::proof::{Question, tests::grow};

    /// The example of C2SP `tlog-witness`.
    const EXAMPLE: &str = "old 20852014\n\
        PlRNCrwHpqhGrupue0L7gxbjbMiKA9temvuZZDDpkaw=\njrJZDmY8Y7SyJE0MWLpLozkIVMSMZcD5kvuKxPC3swk=\n\
        5+pKlUdi2LeF/BcMHBn+Ku6yhPGNCswZZD1X/6QgPd8=\n/6WVhPs2CwSsb5rYBH5cjHV/wSmA79abXAwhXw3Kj/0=\n\n\
        example.com/behind-the-sofa\n20852163\nCsUYapGGPo4dkMgIAUqom/Xajj7h2fB2MPA3j2jxq2I=\n\n\
        — example.com/behind-the-sofa Az3grlgtzPICa5OS8npVmf1Myq/5IZniMp+ZJurmRDeOoRDe4URYN7u5/Zhcyv2q1gGzGku9nTo+zyWE+xeMcTOAYQ8=\n\
        — example.com/behind-the-sofa opLqBQsREYCgu6xQkYQwJr9fo45a62DN9EdmHXnZdXNqlcVGlCum2Wks+49/V6267UEjw6QUXTS5Rovnzv++qbSzm9Q=\n";

    fn claim(size: u64, root: Hash) -> Claim {
        Claim { size, root, ..Claim::parse(&Request::parse(EXAMPLE).unwrap().note).unwrap() }
    }

    #[test]
    fn the_specifications_example_is_read_and_written_back() {
        let request = Request::parse(EXAMPLE).unwrap();
        let new = Claim::parse(&request.note).unwrap();
        assert_eq!((request.old, request.proof.len(), new.size), (20_852_014, 4, 20_852_163));
        assert_eq!((request.to_string().as_str(), new.origin.as_str()), (EXAMPLE, "example.com/behind-the-sofa"));
        assert_eq!(request.judge(None, &new), Err(Refusal::OtherSize(0)));
        let hash = "PlRNCrwHpqhGrupue0L7gxbjbMiKA9temvuZZDDpkaw=\n";
        for (from, to) in
            [("old 2", "old 02"), ("old 2", "old +2"), ("old ", "new "), (hash, "x\n"), (hash, &hash.repeat(61))]
        {
            assert_eq!(Request::parse(&EXAMPLE.replacen(from, to, 1)), None, "{to}");
        }
    }

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn only_what_extends_the_last_checkpoint_is_cosigned(old in 0u64..40, size in 0u64..40, forked_at in 0u64..50) {
            let (_, roots) = grow((0..old).map(|n| vec![n as u8]));
            let (nodes, forked) = grow((0..size).map(|n| vec![n as u8; if n < forked_at { 1 } else { 2 }]));
            let (last, new) = (claim(old, roots[old as usize]), claim(size, forked[size as usize]));
            let ask = |old| {
                let proof = Question::Consistency { from: old, to: size }.answer(&nodes).unwrap_or_default();
                Request { old, proof, note: String::new() }.judge(Some(&last), &new)
            };
            let expected = match () {
                () if size < old => Err(Refusal::Backwards),
                () if forked_at < old => Err(Refusal::Inconsistent),
                () => Ok(()),
            };
            prop_assert_eq!(ask(old), expected);
            prop_assert!((0..=size).filter(|other| *other != old).all(|other| ask(other) == Err(Refusal::OtherSize(old))));
        }
    }
}
