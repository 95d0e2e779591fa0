//! Any XML, an element at a time. Only those that are asked for are built, so a large file costs little room.

use quick_xml::{
    Reader, XmlVersion,
    escape::resolve_predefined_entity,
    events::{BytesStart, Event},
};
use tickmark_domain::text;

use super::{DEEPEST, too_deep, too_many_values};
use crate::{Problem, limits::DOCUMENT_VALUES};

/// Names are without their prefixes.
#[derive(Debug, Default)]
pub struct Element {
    pub name: String,
    pub line: usize,
    attributes: Vec<(String, String)>,
    children: Vec<Element>,
    /// What stands in it bare, with that of any children that are markup.
    text: String,
}

impl Element {
    pub fn place(&self) -> String {
        format!("line {}", self.line)
    }

    pub fn attribute(&self, name: &str) -> Option<&str> {
        let (_, value) = self.attributes.iter().find(|(other, _)| other == name)?;
        Some(value.trim()).filter(|value| !value.is_empty())
    }

    pub fn all<'a>(&'a self, name: &'a str) -> impl DoubleEndedIterator<Item = &'a Self> {
        self.children.iter().filter(move |child| child.name == name)
    }

    /// Its text, unless that is blank.
    pub fn text(&self) -> Option<&str> {
        Some(self.text.trim()).filter(|text| !text.is_empty())
    }

    /// The text of the first child of this name.
    pub fn text_of(&self, name: &str) -> Option<&str> {
        self.children.iter().find(|child| child.name == name)?.text()
    }
}

fn invalid(line: usize, cause: impl std::fmt::Display) -> Problem {
    Problem::at(format!("line {line}"), format!("This is not valid XML: {}.", text::shorten(&cause.to_string(), 200)))
}

fn begin(tag: &BytesStart, line: usize) -> Result<Element, Problem> {
    let mut attributes = Vec::new();
    // The check for repeated names takes quadratic time.
    for attribute in tag.attributes().with_checks(false).take(100) {
        let attribute = attribute.map_err(|error| invalid(line, error))?;
        let value = attribute.normalized_value(XmlVersion::Implicit1_0).map_err(|error| invalid(line, error))?;
        attributes.push((attribute.key.local_name().into_inner().to_owned(), value.into_owned()));
    }
    Ok(Element { name: tag.local_name().into_inner().to_owned(), line, attributes, ..Element::default() })
}

/// Gives `take` each event with its line, until that returns false.
fn events(text: &str, mut take: impl FnMut(Event, usize) -> Result<bool, Problem>) -> Result<(), Problem> {
    let (mut reader, mut line, mut counted) = (Reader::from_str(text), 1, 0);
    reader.config_mut().expand_empty_elements = true;
    loop {
        let at = (reader.buffer_position() as usize).clamp(counted, text.len());
        (line, counted) = (line + text.as_bytes()[counted..at].iter().filter(|byte| **byte == b'\n').count(), at);
        match reader.read_event().map_err(|error| invalid(line, error))? {
            Event::DocType(_) => {
                return Err(Problem::new(
                    "The file has a DOCTYPE. It needs none, and XML entities are never expanded.",
                ));
            }
            event => {
                let is_last = matches!(event, Event::Eof);
                if !take(event, line)? || is_last {
                    return Ok(());
                }
            }
        }
    }
}

pub fn root_name(text: &str) -> Result<String, Problem> {
    let mut name = None;
    events(text, |event, _| {
        if let Event::Start(tag) = event {
            name = Some(tag.local_name().into_inner().to_owned());
        }
        Ok(name.is_none())
    })?;
    name.ok_or_else(|| invalid(1, "it has no element"))
}

/// Gives `take` each element that `is_wanted` by its parent's name and its own, with those around it from the root
/// down. The text of the elements called `prose` includes that of their children.
pub fn each(
    text: &str,
    is_wanted: impl Fn(&str, &str) -> bool,
    prose: &[&str],
    mut take: impl FnMut(&[Element], Element) -> Result<(), Problem>,
) -> Result<(), Problem> {
    // The depths of the element that is being built and of the prose within it, and the elements that it holds.
    let (mut open, mut wanted, mut in_prose, mut size) = (Vec::<Element>::new(), None, None, 0);
    events(text, |event, line| {
        let piece = match event {
            Event::Start(_) if open.len() >= DEEPEST => return Err(too_deep()),
            Event::Start(_) if size >= DOCUMENT_VALUES / 10 => return Err(too_many_values()),
            Event::Start(tag) => {
                let element = begin(&tag, line)?;
                let parent = open.last().map_or("", |parent| &parent.name);
                wanted = wanted.or(is_wanted(parent, &element.name).then_some(open.len()));
                in_prose = in_prose.or(wanted.and(prose.contains(&element.name.as_str()).then_some(open.len())));
                size = wanted.map_or(0, |_| size + 1);
                open.push(element);
                None
            }
            Event::End(_) => {
                let element = open.pop().ok_or_else(|| invalid(line, "an element ends that has not begun"))?;
                let (depth, is_block) = (open.len(), matches!(element.name.as_str(), "br" | "p" | "pre" | "li"));
                in_prose.take_if(|at| *at == depth);
                if wanted.take_if(|at| *at == depth).is_some() {
                    size = 0;
                    take(&open, element)?;
                } else if let Some(parent) = open.last_mut().filter(|_| wanted.is_some()) {
                    parent.children.push(element);
                }
                (is_block && in_prose.is_some()).then(|| "\n".into())
            }
            Event::Text(text) if wanted.is_some() => Some(text.xml10_content()),
            Event::CData(text) if wanted.is_some() => Some(text.xml10_content()),
            Event::GeneralRef(name) if wanted.is_some() => Some(match name.resolve_char_ref() {
                Ok(None) => resolve_predefined_entity(&name)
                    .ok_or_else(|| invalid(line, format!("the entity {} is unknown", text::quote(&name))))?
                    .into(),
                // Tools copy control characters from a command's output.
                letter => letter.ok().flatten().unwrap_or('\u{fffd}').to_string().into(),
            }),
            Event::Eof if !open.is_empty() => return Err(invalid(line, "the file ends before its elements do")),
            _ => None,
        };
        if let Some((piece, owner)) = piece.zip(in_prose.or(open.len().checked_sub(1))) {
            open[owner].text += &piece;
        }
        Ok(true)
    })
}
