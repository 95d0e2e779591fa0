//! XML parsed a piece at a time, since the tree of a whole file takes many times the room of its text.
//!
//! A piece becomes a document of its own by the start tags of the elements that are open before it, and the end tags of
//! those that are open after it.

use std::borrow::Cow;

use quick_xml::events::Event;
use roxmltree::{Error, ParsingOptions, TextPos};

use crate::{
    Problem,
    document::{DEEPEST, too_deep, too_many_values},
    limits::DOCUMENT_VALUES,
};

/// How many elements, from the root down, go on from the piece before, and how many go on in the next.
#[derive(Clone, Copy, Default)]
pub struct Shared {
    pub before: usize,
    pub after: usize,
}

/// Gives `take` the root element of each piece. A piece has about `size` bytes, and never ends within an element whose
/// name `is_whole`.
pub fn read(
    text: &str,
    size: usize,
    is_whole: impl Fn(&str) -> bool,
    mut take: impl FnMut(roxmltree::Node, Shared),
) -> Result<(), Problem> {
    // The tree parser sets room aside for every `<` and `=` before it starts, and its own limit counts no attributes.
    if text.bytes().filter(|byte| matches!(byte, b'<' | b'=')).count() > 2 * DOCUMENT_VALUES {
        return Err(too_many_values());
    }
    let (mut start, mut before, mut room) = (0, Vec::<&str>::new(), DOCUMENT_VALUES);
    for (end, after) in cuts(text, size, is_whole)? {
        let (opening, closing) = (before.concat(), after.iter().rev().map(|tag| format!("</{}>", name(tag))));
        let piece = match (before.is_empty(), after.is_empty()) {
            (true, true) => Cow::Borrowed(&text[start..end]),
            _ => Cow::Owned([opening.as_str(), &text[start..end], &closing.collect::<String>()].concat()),
        };
        // The document's own node and the elements that go on have been counted.
        let repeated = before.len() + usize::from(start > 0);
        let options = ParsingOptions { nodes_limit: (room + repeated) as u32, ..ParsingOptions::default() };
        let tree = roxmltree::Document::parse_with_options(&piece, options)
            .map_err(|error| problem(&error, &opening, &text[..start]))?;
        room = room + repeated - tree.descendants().count();
        take(tree.root_element(), Shared { before: before.len(), after: after.len() });
        (start, before) = (end, after);
    }
    Ok(())
}

/// The name in a start tag, with its prefix.
fn name(tag: &str) -> &str {
    tag.trim_start_matches('<').split([' ', '\t', '\r', '\n', '>']).next().unwrap_or_default()
}

/// Where each piece ends, with the start tags that are open there. The tree parser recurses, so this measures the
/// depth too.
fn cuts(text: &str, size: usize, is_whole: impl Fn(&str) -> bool) -> Result<Vec<(usize, Vec<&str>)>, Problem> {
    let (mut reader, mut cuts) = (quick_xml::Reader::from_str(text), Vec::new());
    let (mut open, mut wholes, mut last) = (Vec::<&str>::new(), 0, 0);
    let is_whole = |tag: &str| usize::from(is_whole(name(tag).rsplit(':').next().unwrap_or_default()));
    loop {
        let start = reader.buffer_position() as usize;
        let event = reader.read_event();
        let end = reader.buffer_position() as usize;
        match event {
            Ok(Event::Start(_)) if open.len() >= DEEPEST => return Err(too_deep()),
            Ok(Event::Start(_)) => {
                open.push(&text[start..end]);
                wholes += is_whole(&text[start..end]);
            }
            Ok(Event::End(_)) => wholes -= open.pop().map_or(0, is_whole),
            Ok(Event::Empty(_) | Event::Comment(_) | Event::PI(_)) => {}
            Ok(Event::Eof) => break,
            Ok(_) => continue,
            Err(error) => {
                let line =
                    text.bytes().take(reader.error_position() as usize).filter(|byte| *byte == b'\n').count() + 1;
                return Err(Problem::at(format!("line {line}"), format!("This is not valid XML: {error}.")));
            }
        }
        // A piece is no shorter than the tags that it repeats, so the work stays linear.
        if wholes == 0 && !open.is_empty() && end - last >= size && end - last >= open.iter().map(|tag| tag.len()).sum()
        {
            cuts.push((end, open.clone()));
            last = end;
        }
    }
    cuts.push((text.len(), Vec::new()));
    Ok(cuts)
}

/// The position that follows a text.
fn end_of(text: &str) -> TextPos {
    let line = text.rsplit('\n').next().unwrap_or_default();
    TextPos::new(text.matches('\n').count() as u32 + 1, line.chars().count() as u32 + 1)
}

/// A piece's error, with its place in the file. The piece starts with `opening`, where the file has `earlier`.
fn problem(error: &Error, opening: &str, earlier: &str) -> Problem {
    match error {
        Error::DtdDetected => {
            Problem::new("The file has a DOCTYPE. OSCAL needs none, and XML entities are never expanded.")
        }
        Error::NodesLimitReached => too_many_values(),
        _ => {
            let (found, in_piece, in_file) = (error.pos(), end_of(opening), end_of(earlier));
            let place = match found.row.saturating_sub(in_piece.row) {
                0 => TextPos::new(in_file.row, in_file.col + found.col.saturating_sub(in_piece.col)),
                rows => TextPos::new(in_file.row + rows, found.col),
            };
            let cause = error.to_string().replacen(&format!(" at {found}"), &format!(" at {place}"), 1);
            Problem::new(format!("This is not valid XML: {cause}."))
        }
    }
}
