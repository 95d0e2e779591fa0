//! Working out which column holds what, from the columns' names and a look at their values.

use std::collections::HashSet;

use super::{ColumnMapping, is_code, split};
use crate::sheet::{Row, Rows, named_column, words};

const CODE: &[&str] = &[
    "id",
    "code",
    "identifier",
    "ref",
    "reference",
    "number",
    "no",
    "nr",
    "num",
    "#",
    "key",
    "kennung",
    "nummer",
    "numero",
    "codigo",
];
const TITLE: &[&str] = &["title", "name", "heading", "titel", "titre", "titulo", "bezeichnung", "nom", "nombre"];
const DESCRIPTION: &[&str] = &[
    "description",
    "desc",
    "text",
    "statement",
    "specification",
    "wording",
    "summary",
    "objective",
    "beschreibung",
    "descripcion",
];
const GUIDANCE: &[&str] = &["guidance", "guidelines", "discussion", "examples", "long"];
/// What a list calls its items. Such a column holds codes, titles or texts, as its values show.
const ITEM: &[&str] = &[
    "control",
    "controls",
    "clause",
    "requirement",
    "requirements",
    "req",
    "safeguard",
    "practice",
    "criteria",
    "criterion",
    "enhancement",
    "article",
    "item",
    "question",
    "subcontrol",
    "subclause",
];
/// What a list calls the levels above its items.
const LEVEL: &[&str] = &[
    "function",
    "domain",
    "family",
    "chapter",
    "section",
    "category",
    "subcategory",
    "subdomain",
    "subsection",
    "theme",
    "topic",
    "group",
    "area",
    "principle",
    "part",
];
/// A column that speaks of something else than the row's own clause.
const FOREIGN: &[&str] =
    &["related", "informative", "mapping", "mapped", "sort", "row", "old", "previous", "owner", "evidence", "cross"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Role {
    Code,
    /// A code with its title or text, or a title alone.
    Combined,
    Title,
    Description,
    Guidance,
    Parent,
    Auditable,
    Status,
}

/// The columns of one level of the tree.
#[derive(Clone, Copy, Debug, Default)]
pub struct Level {
    pub code: Option<usize>,
    pub combined: Option<usize>,
    pub title: Option<usize>,
    pub description: Option<usize>,
}

impl Level {
    pub fn columns(&self) -> impl Iterator<Item = usize> {
        [self.code, self.combined, self.title, self.description].into_iter().flatten()
    }
}

pub struct Layout<'a> {
    pub header: Row<'a>,
    /// From the top down. The last is that of the clauses themselves.
    pub levels: Vec<Level>,
    pub guidance: Option<usize>,
    pub parent: Option<usize>,
    pub auditable: Option<usize>,
    pub status: Option<usize>,
    /// How many of the row's cells are known names.
    pub score: usize,
}

struct Column {
    index: usize,
    role: Role,
    /// What the column is of, such as `domain` in `Domain ID`; empty for the items themselves.
    stem: String,
    is_level: bool,
    /// How many different codes it holds.
    codes: usize,
}

fn values(rows: Rows<'_>, column: usize) -> impl Iterator<Item = &str> {
    rows.iter().filter_map(move |row| row.text(column))
}

fn mostly(rows: Rows, column: usize, fits: impl Fn(&str) -> bool) -> bool {
    let (all, fitting) = values(rows, column)
        .take(200)
        .fold((0, 0), |(all, fitting), value| (all + 1, fitting + usize::from(fits(value))));
    fitting * 3 >= all * 2 && all > 0
}

fn classify(index: usize, name: &str, rows: Rows) -> Option<Column> {
    let name = words(name).replace("sub ", "sub");
    let all: Vec<&str> = name.split(' ').collect();
    let (last, has) = (*all.last()?, |names: &[&str]| all.iter().any(|word| names.contains(word)));
    if all.len() > 6 || has(FOREIGN) {
        return None;
    }
    let numbered_level =
        all.windows(2).any(|pair| matches!(pair[0], "level" | "l" | "tier") && pair[1].parse::<u8>().is_ok());
    let is_level = has(LEVEL) || numbered_level;
    let role = match last {
        _ if has(&["parent"]) => Role::Parent,
        _ if has(&["auditable", "assessable"]) => Role::Auditable,
        "status" | "withdrawn" => Role::Status,
        _ if has(GUIDANCE) => Role::Guidance,
        _ if CODE.contains(&last) || (all.len() == 2 && CODE.contains(&all[0]) && has(ITEM)) => Role::Code,
        _ if TITLE.contains(&last) => Role::Title,
        _ if DESCRIPTION.contains(&last) => Role::Description,
        _ if !ITEM.contains(&last) && !LEVEL.contains(&last) && !numbered_level => return None,
        _ if mostly(rows, index, is_code) => Role::Code,
        _ if is_level || mostly(rows, index, |value| split(value).code.is_some()) => Role::Combined,
        _ if mostly(rows, index, |value| value.len() <= 100 && !value.ends_with('.')) => Role::Title,
        _ => Role::Description,
    };
    let is_role = |word: &&&str| [CODE, TITLE, DESCRIPTION].iter().any(|names| names.contains(word));
    let stem = all.iter().filter(|word| !is_role(word)).copied().collect::<Vec<_>>().join(" ");
    let codes: HashSet<&str> = match role {
        Role::Code => values(rows, index).collect(),
        Role::Combined => values(rows, index).filter_map(|value| split(value).code).collect(),
        _ => HashSet::new(),
    };
    Some(Column { index, role, stem, is_level, codes: codes.len() })
}

/// Whether the rows with one value stand together, as those under one heading do.
fn is_grouped(rows: Rows, column: usize) -> bool {
    let (mut last, mut seen) = (None, HashSet::new());
    let mut runs = values(rows, column).filter(|value| last.replace(*value) != Some(value));
    runs.all(|value| seen.insert(value)) && !seen.is_empty()
}

/// A column that only counts the rows.
fn is_counter(rows: Rows, column: usize) -> bool {
    values(rows, column).zip(1..).all(|(value, count): (&str, usize)| value.parse() == Ok(count))
}

fn given(mapping: &ColumnMapping) -> impl Iterator<Item = &str> {
    let ColumnMapping { code, title, description, guidance, parent, auditable, levels } = mapping;
    let levels = levels.iter().flatten().flat_map(|(code, title)| [code, title]);
    [code, title, description, guidance, parent, auditable].into_iter().chain(levels).filter_map(Option::as_deref)
}

/// A name in the mapping that this row does not have.
pub fn unknown_name<'a>(header: Row, mapping: &'a ColumnMapping) -> Option<&'a str> {
    given(mapping).find(|name| named_column(header, name).is_none())
}

impl<'a> Layout<'a> {
    /// The layout if this row is the header; nothing if it cannot be.
    pub fn find(header: Row<'a>, rows: Rows, mapping: &ColumnMapping) -> Option<Self> {
        let mapped: Vec<usize> = given(mapping).map(|name| named_column(header, name)).collect::<Option<_>>()?;
        let named = |name: &Option<String>| named_column(header, name.as_deref()?);
        let free = header.filled().filter(|(index, _)| !mapped.contains(index));
        let columns: Vec<Column> = free.filter_map(|(index, name)| classify(index, name, rows)).collect();
        let first = |role: Role| columns.iter().find(|column| column.role == role).map(|column| column.index);

        // The clauses' own codes are the most numerous. Of two such columns, the later is the lower level.
        let coded = columns.iter().filter(|column| column.role == Role::Code || column.codes > 0);
        let own = coded.max_by_key(|column| {
            let is_own_name =
                !column.is_level && column.stem.split(' ').all(|word| word.is_empty() || ITEM.contains(&word));
            (
                !is_counter(rows, column.index),
                is_own_name,
                column.codes,
                if column.is_level { column.index as isize } else { -(column.index as isize) },
            )
        });
        let mut leaf = match named(&mapping.code) {
            Some(column) if mostly(rows, column, |value| !is_code(value) && split(value).code.is_some()) => {
                Level { combined: Some(column), ..Level::default() }
            }
            Some(column) => Level { code: Some(column), ..Level::default() },
            None => level_of(&columns, own?),
        };
        let own = own.filter(|_| mapping.code.is_none());

        let mut levels = match &mapping.levels {
            Some(levels) => levels.iter().map(|(code, title)| mapped_level(named(code), named(title))).collect(),
            None if mapping.parent.is_some() || first(Role::Parent).is_some() => Vec::new(),
            None => levels_above(&columns, own, rows),
        };
        let taken: Vec<usize> = levels.iter().chain([&leaf]).flat_map(Level::columns).collect();
        let spare = |role: Role| {
            columns
                .iter()
                .find(|column| column.role == role && !column.is_level && !taken.contains(&column.index))
                .map(|column| column.index)
        };
        leaf.title = named(&mapping.title).or(leaf.title).or_else(|| spare(Role::Title));
        leaf.description = named(&mapping.description).or(leaf.description).or_else(|| spare(Role::Description));
        if leaf.description.is_none() {
            // `Name` and `Requirement` side by side: the second is the text, however short.
            leaf.description = columns
                .iter()
                .find(|column| {
                    column.role == Role::Title
                        && !column.is_level
                        && Some(column.index) != leaf.title
                        && !taken.contains(&column.index)
                        && ITEM.iter().any(|item| words(header.text(column.index).unwrap_or_default()).ends_with(item))
                })
                .map(|column| column.index);
        }
        levels.push(leaf);
        Some(Self {
            guidance: named(&mapping.guidance).or(first(Role::Guidance)),
            parent: named(&mapping.parent).or(first(Role::Parent)),
            auditable: named(&mapping.auditable).or(first(Role::Auditable)),
            status: first(Role::Status),
            score: columns.len() + mapped.iter().filter(|column| header.text(**column).is_some()).count(),
            levels,
            header,
        })
    }
}

fn mapped_level(code: Option<usize>, title: Option<usize>) -> Level {
    match (code, title) {
        (Some(_), Some(_)) => Level { code, title, ..Level::default() },
        _ => Level { combined: code.or(title), ..Level::default() },
    }
}

/// The level that a column leads, with the other columns of its stem.
fn level_of(columns: &[Column], lead: &Column) -> Level {
    let kin = |role: Role| {
        columns
            .iter()
            .find(|column| column.stem == lead.stem && column.role == role && column.index != lead.index)
            .map(|column| column.index)
    };
    let description = kin(Role::Description);
    match lead.role {
        Role::Code => {
            // `Control` beside `Control Name` is the text, even where it is short.
            let titles = columns.iter().filter(|column| column.stem == lead.stem && column.role == Role::Title);
            Level {
                code: Some(lead.index),
                title: titles.map(|column| column.index).next().or(kin(Role::Combined)),
                description,
                combined: None,
            }
        }
        Role::Title => Level { combined: Some(lead.index), description, ..Level::default() },
        _ => Level { combined: Some(lead.index), title: kin(Role::Title), description, code: None },
    }
}

/// The levels above the clauses' own, from left to right.
fn levels_above(columns: &[Column], own: Option<&Column>, rows: Rows) -> Vec<Level> {
    let mut leads: Vec<&Column> = Vec::new();
    for role in [Role::Code, Role::Combined, Role::Title] {
        for column in
            columns.iter().filter(|column| column.role == role && own.is_none_or(|own| own.stem != column.stem))
        {
            // `Control` is a level above `Safeguard` only if it has fewer codes.
            let is_upper = column.is_level
                || (column.codes > 0
                    && ITEM.iter().any(|item| column.stem.ends_with(item))
                    && own.is_some_and(|own| column.codes < own.codes && column.index < own.index));
            if is_upper && leads.iter().all(|lead| lead.stem != column.stem) && is_grouped(rows, column.index) {
                leads.push(column);
            }
        }
    }
    leads.sort_by_key(|lead| lead.index);
    // Beside codes that form a tree themselves, a column of names alone is a label and no level.
    let own_codes: Vec<&str> =
        own.filter(|own| own.role == Role::Code).map(|own| values(rows, own.index).collect()).unwrap_or_default();
    let known = tickmark_domain::codes::Codes::new(own_codes.iter().map(|code| (*code, ())));
    let has_own_tree = own_codes.iter().any(|code| known.find_above(code).is_some());
    let is_to_the_left = |lead: &Column| {
        own.is_none_or(|own| lead.index < own.index)
            || (lead.codes > 0 && own.is_some_and(|own| !own.is_level && lead.codes < own.codes))
    };
    leads
        .into_iter()
        .filter(|lead| (lead.codes > 0 || !has_own_tree) && is_to_the_left(lead))
        .map(|lead| level_of(columns, lead))
        .collect()
}
