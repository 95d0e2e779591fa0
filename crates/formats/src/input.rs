//! The one place where bytes become text: unpacking and decoding.

use std::{borrow::Cow, io::Read};

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE};

use crate::{Problem, Problems};

pub fn too_large(most: usize) -> Problem {
    Problem::new(format!("Unpacked, the file is larger than the limit of {} MiB.", most >> 20))
}

/// Undoes gzip, if the file is gzipped, and stops as soon as the content passes `most` bytes.
pub fn unpack(bytes: &[u8], most: usize) -> Result<Cow<'_, [u8]>, Problem> {
    let mut content = Cow::Borrowed(bytes);
    if bytes.starts_with(&[0x1f, 0x8b]) {
        let damaged = |error| Problem::new(format!("The gzip data is damaged or cut short: {error}."));
        let reader = || flate2::read::MultiGzDecoder::new(bytes).take(most as u64 + 1);
        // Measured first, since a buffer that grows leaves copies behind, and so that a bomb takes no room.
        let size = std::io::copy(&mut reader(), &mut std::io::sink()).map_err(damaged)? as usize;
        if size > most {
            return Err(too_large(most));
        }
        let mut unpacked = vec![0; size];
        reader().read_exact(&mut unpacked).map_err(damaged)?;
        content = Cow::Owned(unpacked);
    }
    match content.len() {
        0 => Err(Problem::new("The file is empty.")),
        size if size > most => Err(too_large(most)),
        _ => Ok(content),
    }
}

/// The encoding that the first bytes give away: by a byte-order mark, or by the zeros of UTF-16.
fn marked(bytes: &[u8]) -> Option<(&'static Encoding, usize)> {
    let zeros = |offset: usize| bytes.iter().take(400).skip(offset).step_by(2).filter(|byte| **byte == 0).count();
    let many = bytes.len().min(400) / 8;
    Encoding::for_bom(bytes).or(match (zeros(0), zeros(1)) {
        (even, odd) if odd > many && even * 8 < odd => Some((UTF_16LE, 0)),
        (even, odd) if even > many && odd * 8 < even => Some((UTF_16BE, 0)),
        _ => None,
    })
}

/// The encoding that an XML declaration names.
fn declared(bytes: &[u8]) -> Option<&'static Encoding> {
    let start = String::from_utf8_lossy(&bytes[..bytes.len().min(200)]);
    let (declaration, _) = start.trim_start().strip_prefix("<?xml")?.split_once("?>")?;
    let label = declaration.split_once("encoding")?.1.split(['"', '\'']).nth(1)?;
    // Bytes that could be read this far are not UTF-16, whatever they say.
    Encoding::for_label(label.as_bytes()).map(Encoding::output_encoding)
}

/// Refuses the files that people send by mistake, by name.
fn refuse_binary(bytes: &[u8]) -> Result<(), Problem> {
    let what = match bytes {
        [0xd0, 0xcf, 0x11, 0xe0, ..] => "an old .xls workbook, or one with a password. Save it as .xlsx without one",
        [b'%', b'P', b'D', b'F', ..] => "a PDF, which cannot be imported",
        [b'P', b'K', 3, 4, ..] => "a zip archive. Unpack it first",
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => "UTF-32 text. Save it as UTF-8",
        _ if marked(bytes).is_none() && bytes.iter().take(1_000).filter(|byte| **byte < 9).count() > 8 => {
            "not text, and no format that can be imported"
        }
        _ => return Ok(()),
    };
    Err(Problem::new(format!("The file is {what}.")))
}

/// Decodes text: as the user says, else as the file marks itself, else as UTF-8. What is none of these is a legacy
/// code page, which can only be guessed, so the guess is reported.
pub fn decode<'a>(bytes: Cow<'a, [u8]>, label: Option<&str>, warnings: &mut Problems) -> Result<Cow<'a, str>, Problem> {
    refuse_binary(&bytes)?;
    let unknown = |label| {
        Problem::new(format!(
            "{} is no known encoding. Try utf-8 or windows-1252.",
            tickmark_domain::text::quote(label)
        ))
    };
    let given = label.map(|label| Encoding::for_label(label.as_bytes()).ok_or_else(|| unknown(label))).transpose()?;
    let known = Encoding::for_bom(&bytes)
        .or(given.map(|given| (given, 0)))
        .or_else(|| marked(&bytes))
        .or_else(|| Some((declared(&bytes)?, 0)));
    let (encoding, mark) = known.unwrap_or_else(|| (guess(&bytes, warnings), 0));
    let invalid = |bytes: &[u8]| {
        let lossy = encoding.decode_without_bom_handling(bytes).0;
        let line = lossy.split('\u{fffd}').next().unwrap_or_default().matches('\n').count() + 1;
        Problem::at(
            format!("line {line}"),
            format!("This is not valid {} text. Save the file as UTF-8, or name its `encoding`.", encoding.name()),
        )
    };
    let is_utf8 = encoding == UTF_8 || (encoding.is_ascii_compatible() && bytes.is_ascii());
    let mut text = match bytes {
        Cow::Borrowed(bytes) if is_utf8 => {
            let text = str::from_utf8(&bytes[mark..]).map_err(|_| invalid(&bytes[mark..]))?;
            return Ok(text.trim_start_matches('\u{feff}').into());
        }
        Cow::Owned(mut bytes) if is_utf8 => {
            bytes.drain(..mark);
            String::from_utf8(bytes).map_err(|error| invalid(error.as_bytes()))?
        }
        _ => transcode(&bytes[mark..], encoding).ok_or_else(|| invalid(&bytes[mark..]))?,
    };
    text.drain(..text.len() - text.trim_start_matches('\u{feff}').len());
    Ok(text.into())
}

/// Decodes through a small buffer. Given the whole text, the decoder would write to all the room that it might need,
/// which is up to three times the file.
fn transcode(mut bytes: &[u8], encoding: &'static Encoding) -> Option<String> {
    let mut decoder = encoding.new_decoder_without_bom_handling();
    let mut text = String::with_capacity(decoder.max_utf8_buffer_length_without_replacement(bytes.len())?);
    let mut piece = String::with_capacity(16 * 1024);
    loop {
        let (result, read) = decoder.decode_to_string_without_replacement(bytes, &mut piece, true);
        text += &piece;
        piece.clear();
        match result {
            DecoderResult::InputEmpty => return Some(text),
            DecoderResult::OutputFull => bytes = &bytes[read..],
            DecoderResult::Malformed(..) => return None,
        }
    }
}

/// The words, with one space between each two.
pub fn spaced<'a>(words: impl Iterator<Item = &'a str>) -> String {
    let mut text = String::new();
    words.for_each(|word| text.extend([if text.is_empty() { "" } else { " " }, word]));
    text
}

fn guess(bytes: &[u8], warnings: &mut Problems) -> &'static Encoding {
    if std::str::from_utf8(bytes).is_ok() {
        return UTF_8;
    }
    let count = |(good, bad): (usize, usize), chunk: std::str::Utf8Chunk| {
        (good + chunk.valid().chars().filter(|c| !c.is_ascii()).count(), bad + usize::from(!chunk.invalid().is_empty()))
    };
    let (good, bad) = bytes.utf8_chunks().fold((0, 0), count);
    if good >= bad {
        // UTF-8 with damage, which a guess would turn into nonsense throughout.
        return UTF_8;
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    let foreign_lines = bytes.split_inclusive(|byte| *byte == b'\n').filter(|line| !line.is_ascii()).take(2_000);
    foreign_lines.for_each(|line| {
        detector.feed(&line[..line.len().min(10_000)], false);
    });
    let encoding = detector.guess(None, Utf8Detection::Deny);
    warnings.add(
        "",
        format!(
            "The file is not UTF-8, and was read as {}. If letters look wrong, name its `encoding`.",
            encoding.name()
        ),
    );
    encoding
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_text_is_decoded_whole() {
        let text = "Zugriff prüfen, 5 €\n".repeat(5_000);
        let utf16: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        assert_eq!(transcode(&utf16, UTF_16LE).as_ref(), Some(&text));
        assert_eq!(transcode(&utf16[..utf16.len() - 1], UTF_16LE), None);
        let legacy = encoding_rs::WINDOWS_1252;
        assert_eq!(transcode(&legacy.encode(&text).0, legacy).as_ref(), Some(&text));
    }
}
