//! OSCAL's XML as the JSON that says the same: repeated elements become lists, and markup becomes Markdown.

mod pieces;

use roxmltree::Node;

use self::pieces::Shared;
use super::{Document, tree::Slot};
use crate::Problem;

/// The elements that may repeat, and the keys of their lists.
const LISTS: &[(&str, &str)] = &[
    ("group", "groups"),
    ("control", "controls"),
    ("part", "parts"),
    ("param", "params"),
    ("prop", "props"),
    ("link", "links"),
    ("guideline", "guidelines"),
    ("value", "values"),
    ("choice", "choice"),
    ("party", "parties"),
    ("responsible-party", "responsible-parties"),
    ("party-uuid", "party-uuids"),
    ("import", "imports"),
    ("include-controls", "include-controls"),
    ("exclude-controls", "exclude-controls"),
    ("with-id", "with-ids"),
    ("matching", "matching"),
    ("set-parameter", "set-parameters"),
    ("alter", "alters"),
    ("resource", "resources"),
    ("rlink", "rlinks"),
    ("mapping", "mappings"),
    ("map", "maps"),
    ("source", "sources"),
    ("target", "targets"),
];
/// The elements that hold one line of text.
const LINES: &[&str] =
    &["title", "label", "value", "choice", "version", "name", "party-uuid", "with-id", "as-is", "text", "relationship"];
/// The elements that hold paragraphs.
const PASSAGES: &[&str] = &["remarks", "usage", "description"];
const BLOCKS: &[&str] = &["p", "ul", "ol", "pre", "table", "blockquote", "h1", "h2", "h3", "h4", "h5", "h6"];

/// The bytes that are parsed at a time.
const PIECE: usize = 64 * 1024;

pub fn read(text: &str) -> Result<Document<'_>, Problem> {
    read_in_pieces(text, PIECE)
}

fn read_in_pieces(text: &str, size: usize) -> Result<Document<'_>, Problem> {
    let mut builder = Builder { document: Document::new(text), open: Vec::new() };
    let is_markup = |name: &str| [LINES, PASSAGES, BLOCKS].iter().any(|names| names.contains(&name));
    pieces::read(text, size, is_markup, |root, shared| {
        if let Some(object) = builder.object(root, 0, shared) {
            let key = builder.document.add_text(name(root));
            builder.document.root = builder.document.add_object(&mut [key, object]);
        }
    })?;
    Ok(builder.document)
}

fn name<'a>(node: Node<'a, '_>) -> &'a str {
    node.tag_name().name()
}

/// What is known of an element that has begun and not ended.
#[derive(Default)]
struct Open {
    /// Keys and values in turn.
    members: Vec<Slot>,
    lists: Vec<(&'static str, Vec<Slot>)>,
    prose: String,
}

struct Builder<'a> {
    document: Document<'a>,
    /// From the root down.
    open: Vec<Open>,
}

impl Builder<'_> {
    /// Takes in what a piece has of an element. Returns its object, unless it goes on in the next piece.
    fn object(&mut self, element: Node, depth: usize, shared: Shared) -> Option<Slot> {
        if shared.before <= depth {
            let texts = element.attributes().flat_map(|attribute| [attribute.name(), attribute.value()]);
            let members = texts.map(|text| self.document.add_text(text)).collect();
            self.open.push(Open { members, ..Open::default() });
        }
        for child in element.children() {
            add_block(&mut self.open[depth].prose, child);
            let value = match name(child) {
                other if !child.is_element() || BLOCKS.contains(&other) => None,
                line if LINES.contains(&line) => Some(self.document.add_text(&self::line(child))),
                passage if PASSAGES.contains(&passage) => Some(self.document.add_text(&self::passage(child))),
                _ => {
                    let before = if child.prev_sibling().is_none() { shared.before } else { 0 };
                    let after = if child.next_sibling().is_none() { shared.after } else { 0 };
                    self.object(child, depth + 1, Shared { before, after })
                }
            };
            value.into_iter().for_each(|value| self.place(name(child), value, depth));
        }
        (shared.after <= depth).then(|| self.end())
    }

    fn place(&mut self, name: &str, value: Slot, depth: usize) {
        let owner = &mut self.open[depth];
        let Some((_, key)) = LISTS.iter().find(|(element, _)| *element == name) else {
            return owner.members.extend([self.document.add_text(name), value]);
        };
        match owner.lists.iter_mut().find(|(other, _)| other == key) {
            Some((_, list)) => list.push(value),
            None => owner.lists.push((key, vec![value])),
        }
    }

    /// A list gives way to an attribute or an element that has its key, and these give way to the prose.
    fn end(&mut self) -> Slot {
        let (Open { mut members, lists, prose }, document) = (self.open.pop().unwrap_or_default(), &mut self.document);
        members.splice(..0, lists.iter().flat_map(|(key, list)| [document.add_text(key), document.add_list(list)]));
        if !prose.is_empty() {
            members.extend([document.add_text("prose"), document.add_text(&prose)]);
        }
        document.add_object(&mut members)
    }
}

/// An element's paragraphs, lists and tables, and any text that stands in it bare.
fn passage(element: Node) -> String {
    let mut passage = String::new();
    element.children().for_each(|child| add_block(&mut passage, child));
    passage
}

fn add_block(blocks: &mut String, child: Node) {
    let block = match name(child) {
        _ if child.is_text() => child.text().map(collapse),
        "ul" | "ol" => Some(list(child, "")),
        "pre" => Some(child.descendants().filter_map(|node| node.is_text().then(|| node.text()).flatten()).collect()),
        "blockquote" => Some(passage(child)),
        "table" => {
            let cells = |row: Node| row.children().filter(Node::is_element).map(line).collect::<Vec<_>>().join(" | ");
            Some(
                child
                    .descendants()
                    .filter(|row| name(*row) == "tr")
                    .map(|row| format!("| {} |", cells(row)))
                    .collect::<Vec<_>>()
                    .join("\n"),
            )
        }
        block if BLOCKS.contains(&block) => Some(line(child)),
        _ => None,
    };
    match block.filter(|block| !block.is_empty()) {
        Some(block) if blocks.is_empty() => *blocks = block,
        Some(block) => blocks.extend(["\n\n", &block]),
        None => {}
    }
}

fn list(element: Node, indent: &str) -> String {
    let mut lines = Vec::new();
    for (number, item) in (1..).zip(element.children().filter(Node::is_element)) {
        let mark = if name(element) == "ol" { format!("{number}.") } else { "*".to_owned() };
        lines.push(format!("{indent}{mark} {}", line(item)));
        lines.extend(
            item.children()
                .filter(|inner| matches!(name(*inner), "ul" | "ol"))
                .map(|inner| list(inner, &format!("{indent}  "))),
        );
    }
    lines.join("\n")
}

fn collapse(text: &str) -> String {
    crate::input::spaced(text.split_ascii_whitespace())
}

fn line(element: Node) -> String {
    collapse(&inline(element))
}

fn inline(element: Node) -> String {
    let piece = |child: Node| match name(child) {
        _ if child.is_text() => child.text().unwrap_or_default().to_owned(),
        "insert" => format!(
            "{{{{ insert: param, {} }}}}",
            child.attribute("id-ref").or(child.attribute("param-id")).unwrap_or_default()
        ),
        "a" => format!("[{}]({})", inline(child), child.attribute("href").unwrap_or_default()),
        "em" | "i" => format!("*{}*", inline(child)),
        "strong" | "b" => format!("**{}**", inline(child)),
        "code" => format!("`{}`", inline(child)),
        "q" => format!("\"{}\"", inline(child)),
        "p" | "br" => format!(" {} ", inline(child)),
        "ul" | "ol" => String::new(),
        _ => inline(child),
    };
    element.children().map(piece).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    const CATALOG: &str = "<?xml version='1.0'?>\n<o:catalog xmlns:o='urn:o' id='c'>bare &amp; <![CDATA[<raw>]]>\n\
        <group\n id='g'><title>Gates <em>é</em></title><!-- note --><control id='a'/><control id='b'>\n\
        <o:part name='statement'><p>One</p>two<ul><li>three</li></ul></o:part></control></group></o:catalog>\n";

    #[test]
    fn a_document_is_the_same_wherever_it_is_cut() {
        let whole = read(CATALOG).unwrap();
        let controls: Vec<_> = whole.root().at("catalog").list("groups").flat_map(|one| one.list("controls")).collect();
        assert_eq!(controls[1].list("parts").next().unwrap().text("prose"), Some("One\n\ntwo\n\n* three"));
        for size in 1..CATALOG.len() {
            assert!(read_in_pieces(CATALOG, size).unwrap().root() == whole.root(), "{size}");
        }
    }

    #[test]
    fn a_fault_has_its_place_in_the_file() {
        for (good, bad) in
            [("two", "&two;"), ("id='b'", "id='b' id='c'"), ("<control id='a'", "<x:control"), ("</o:catalog>", "")]
        {
            let text = CATALOG.replace(good, bad);
            let expected = format!("This is not valid XML: {}.", roxmltree::Document::parse(&text).unwrap_err());
            for size in 1..text.len() {
                assert_eq!(read_in_pieces(&text, size).err().unwrap().message, expected, "{size}");
            }
        }
    }
}
