//! A quick reader for a line that is spelled exactly as Tickmark writes it. It gives up on any other, which the general
//! parser then reads or refuses.
//!
//! A line is JSON texts within JSON strings, so about every eighth byte is an escape. A general parser stops at each.

use std::ops::Range;

use super::line::{Line, Part};

/// How many bytes are looked at, and copied, at a time.
const STRIDE: usize = 64;
/// Most escapes are closer together than this.
const HALF: usize = STRIDE / 2;

struct Reader<'a> {
    rest: &'a [u8],
    /// The strings without their escapes, one after the other.
    out: &'a mut [u8],
    written: usize,
}

/// A bit for each byte that is a quote, a backslash or a control character.
fn stops(bytes: &[u8; STRIDE]) -> u64 {
    let mut flags = [0; STRIDE];
    for (flag, byte) in flags.iter_mut().zip(bytes) {
        *flag = u8::from((*byte == b'"') | (*byte == b'\\') | (*byte < b' '));
    }
    // The product has the lowest bit of each of the eight bytes in its highest byte.
    let gather = |eight: &[u8; 8]| u64::from_le_bytes(*eight).wrapping_mul(0x0102_0408_1020_4080) >> 56;
    flags.as_chunks().0.iter().rfold(0, |stops, eight| stops << 8 | gather(eight))
}

impl Reader<'_> {
    fn skip(&mut self, text: &str) -> Option<()> {
        self.rest = self.rest.strip_prefix(text.as_bytes())?;
        Some(())
    }

    fn number(&mut self) -> Option<u64> {
        let (digits, rest) = self.rest.split_at(self.rest.iter().position(|byte| !byte.is_ascii_digit())?);
        self.rest = rest;
        str::from_utf8(digits).ok().filter(|digits| *digits == "0" || !digits.starts_with('0'))?.parse().ok()
    }

    /// Reads a string, and says where in `out` it is.
    fn string(&mut self) -> Option<Range<usize>> {
        self.skip("\"")?;
        let mut end = self.written;
        loop {
            let mut last;
            // Twice as long, so that a whole stride can be copied from anywhere in the first.
            let window: &[u8; 2 * STRIDE] = match self.rest.first_chunk() {
                Some(window) => window,
                None => {
                    last = [0; 2 * STRIDE];
                    last[..self.rest.len()].copy_from_slice(self.rest);
                    &last
                }
            };
            let out: &mut [u8; 2 * STRIDE] = self.out.get_mut(end..)?.first_chunk_mut()?;
            // The bytes from `from` on go to `to`. The remainders tell the compiler that both are within the first stride.
            let (mut stops, mut from, mut to) = (stops(window.first_chunk()?), 0, 0);
            while from < STRIDE {
                let (source, target) = (&window[from % STRIDE..][..STRIDE], &mut out[to % STRIDE..][..STRIDE]);
                let stop = stops.trailing_zeros() as usize;
                target[..HALF].copy_from_slice(&source[..HALF]);
                if stop - from > HALF {
                    target[HALF..].copy_from_slice(&source[HALF..]);
                }
                (to, from) = (to + stop - from, stop + 1);
                match (window[stop], window[from]) {
                    _ if stop == STRIDE => from = STRIDE,
                    // An escape can straddle the end of the stride.
                    (b'\\', escaped @ (b'"' | b'\\')) if from == STRIDE => {
                        out[to] = escaped;
                        (to, from) = (to + 1, from + 1);
                    }
                    (b'\\', b'"' | b'\\') => (0..2).for_each(|_| stops &= stops - 1),
                    (b'"', _) => {
                        self.rest = &self.rest[from..];
                        return Some(std::mem::replace(&mut self.written, end + to)..end + to);
                    }
                    _ => return None,
                }
            }
            (end, self.rest) = (end + to, self.rest.get(from..)?);
        }
    }

    /// The salt and the content of a section, or nothing inside if it is null.
    fn part(&mut self, key: &str) -> Option<Option<[Range<usize>; 2]>> {
        self.skip(key)?;
        if self.skip("null").is_some() {
            return Some(None);
        }
        self.skip("{\"salt\":")?;
        let salt = self.string()?;
        self.skip(",\"content\":")?;
        let content = self.string()?;
        self.skip("}").map(|()| Some([salt, content]))
    }
}

pub(super) fn read<'a>(line: &[u8], scratch: &'a mut Vec<u8>) -> Option<Line<'a>> {
    scratch.resize(scratch.len().max(line.len() + 2 * STRIDE), 0);
    let mut reader = Reader { rest: line, out: scratch, written: 0 };
    reader.skip("{\"index\":")?;
    let index = reader.number()?;
    reader.skip(",\"hash\":")?;
    let hash = reader.string()?;
    reader.skip(",\"leaf\":")?;
    let leaf = if reader.skip("null").is_some() { None } else { Some(reader.string()?) };
    let parts = [reader.part(",\"actor\":")?, reader.part(",\"request\":")?, reader.part(",\"body\":")?];
    matches!(reader.rest, b"}" | b"}\n" | b"}\r\n").then_some(())?;

    let written = reader.written;
    let all = str::from_utf8(&scratch[..written]).ok()?;
    let text = |range: Range<usize>| all.get(range).map(Into::into);
    let [actor, request, body] = parts.map(|part| match part {
        Some([salt, content]) => Some(Some(Part { salt: text(salt)?, content: text(content)? })),
        None => Some(None),
    });
    let leaf = match leaf {
        Some(leaf) => Some(text(leaf)?),
        None => None,
    };
    Some(Line { index, hash: text(hash)?, leaf, actor: actor?, request: request?, body: body? })
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::{Hash, bundle::write_entry, entry::Sections, verify::Found};

    proptest! {
        #![proptest_config(ProptestConfig { cases: 2_000, ..crate::seeded() })]

        #[test]
        fn it_reads_what_is_written_and_never_disagrees_with_the_general_parser(
            index: u64,
            texts in prop::array::uniform4(prop::option::of(r#"[a-c "\\{}é𝄞]{0,90}"#)),
            damage in prop::collection::vec((any::<prop::sample::Index>(), prop::sample::select(&b"\"\\\n\x00\xc3\xa9\xff0n }"[..])), 1..3),
        ) {
            let [actor, body, request] = [0, 1, 2].map(|at| texts[at].as_deref().map(|text| (&[7u8; 16][..], text)));
            let found = Found { index, hash: Hash([1; 32]), leaf: texts[3].as_deref(), sections: Sections { actor, body, request } };
            let (mut line, mut scratch) = (Vec::new(), Vec::new());
            write_entry(&mut line, &found);
            prop_assert_eq!(read(&line, &mut scratch), Some(serde_json::from_slice(&line).unwrap()));
            for (place, byte) in damage {
                *place.get_mut(&mut line) = byte;
                if let Some(quick) = read(&line, &mut scratch) {
                    prop_assert_eq!(Some(quick), serde_json::from_slice(&line).ok());
                }
            }
        }
    }
}
