//! Working out which column holds what, from the columns' names and their values.

use tickmark_domain::codes::Codes;

use super::{
    ColumnMapping,
    names::{Name, Said},
    values::{self, Values},
};
use crate::sheet::{Header, Rows, words};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Role {
    Code,
    /// A code with its title or text, or a heading's title alone.
    Combined,
    Title,
    Description,
    Other,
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
    pub fn columns(&self) -> impl Iterator<Item = usize> + use<> {
        [self.code, self.combined, self.title, self.description].into_iter().flatten()
    }

    pub fn lead(&self) -> Option<usize> {
        self.code.or(self.combined)
    }
}

#[derive(Clone, Debug)]
pub struct Layout {
    /// From the top down. The last is that of the clauses themselves.
    pub levels: Vec<Level>,
    pub guidance: Option<usize>,
    pub parent: Option<usize>,
    pub depth: Option<usize>,
    pub auditable: Option<usize>,
    pub status: Option<usize>,
    /// Whether the names of the codes' column and of a title's or a text's say so.
    pub is_named: bool,
}

struct Column {
    index: usize,
    name: Name,
    role: Role,
    values: Values,
    /// Its name's words.
    words: String,
}

impl Column {
    fn new(index: usize, name: Option<&str>, rows: Rows) -> Self {
        let words = words(name.unwrap_or_default());
        let (name, mut values) = (Name::of(name.unwrap_or_default()), Values::of(rows, index));
        let role = match name.said {
            _ if values.filled == 0 => Role::Other,
            Said::Code if !values.are_codes && values.have_codes => Role::Combined,
            Said::Code => Role::Code,
            Said::Title => Role::Title,
            Said::Description => Role::Description,
            Said::Subject if values.are_codes => Role::Code,
            Said::Subject if name.is_level || values.have_codes => Role::Combined,
            Said::Subject if values.are_titles => Role::Title,
            Said::Subject => Role::Description,
            Said::Nothing if values.are_codes && !values.are_dates && !values.are_serial => Role::Code,
            _ => Role::Other,
        };
        values.codes = match role {
            Role::Code => values.distinct,
            Role::Combined => values.codes,
            _ => 0,
        };
        Self { index, name, role, values, words }
    }

    /// How likely it holds the clauses' own codes: not if they repeat, and hardly if they only count.
    fn standing_as_code(&self, rows: usize) -> Option<u8> {
        let Values { codes, filled, .. } = self.values;
        match () {
            () if codes == 0 => None,
            () if !self.name.is_known() => {
                (codes * 20 >= filled * 19 && filled * 10 >= rows * 8 && rows > 1).then_some(3)
            }
            () if codes * 2 <= filled && filled > 2 => Some(0),
            () if self.values.are_serial || self.values.mean_length > 50 && self.role == Role::Code => Some(2),
            () if !self.name.is_own() && !self.name.is_level && filled * 2 < rows => Some(1),
            () => Some(4),
        }
    }

    fn can_be_text(&self) -> bool {
        !self.values.is_label() && !self.values.are_people && !self.values.are_dates && !self.values.are_serial
    }
}

fn given(mapping: &ColumnMapping) -> impl Iterator<Item = &str> {
    let ColumnMapping { code, title, description, guidance, parent, auditable, levels } = mapping;
    let levels = levels.iter().flatten().flat_map(|(code, title)| [code, title]);
    [code, title, description, guidance, parent, auditable].into_iter().chain(levels).filter_map(Option::as_deref)
}

/// A name in the mapping that this header does not have.
pub fn unknown_name<'a>(header: &Header, mapping: &'a ColumnMapping) -> Option<&'a str> {
    given(mapping).find(|name| header.column(name).is_none())
}

/// How many of its names are known, or are given by the user. Nothing if it lacks one of those.
pub fn score(header: &Header, mapping: &ColumnMapping) -> Option<usize> {
    let mapped: Vec<usize> = given(mapping).map(|name| header.column(name)).collect::<Option<_>>()?;
    Some(header.filled().filter(|(column, name)| mapped.contains(column) || Name::of(name).is_known()).count())
}

struct Table<'a> {
    rows: Rows<'a>,
    /// Those that the user has not given a field.
    columns: Vec<Column>,
}

impl Layout {
    /// The layout under this header; nothing if no column holds codes.
    pub fn find(header: &Header, rows: Rows, mapping: &ColumnMapping) -> Option<Self> {
        let mapped: Vec<usize> = given(mapping).map(|name| header.column(name)).collect::<Option<_>>()?;
        let named = |name: &Option<String>| header.column(name.as_deref()?);
        let width = rows.iter().take(100).map(|row| row.width()).max().unwrap_or(0).max(header.width);
        let free = (0..width).filter(|index| {
            !mapped.contains(index) && (header.number == 0 || header.text(*index).is_some() || *index == 0)
        });
        let table = Table { rows, columns: free.map(|index| Column::new(index, header.text(index), rows)).collect() };
        let first =
            |said: Said| table.columns.iter().find(|column| column.name.said == said && column.values.filled > 0);

        let given_code = named(&mapping.code).map(|index| {
            let mut column = Column::new(index, Some("code"), rows);
            column.name.stem = Name::of(header.text(index).unwrap_or_default()).stem;
            column
        });
        let own = given_code.as_ref().or_else(|| table.own_codes())?;
        // A bare `Level` is as often one of maturity.
        let is_depth = |column: &&Column| column.words == "level" && values::are_depths(rows, column.index, own.index);
        let depth = first(Said::Depth).filter(|column| column.values.are_serial);
        let depth = depth.or_else(|| table.columns.iter().find(is_depth)).map(|column| column.index);
        let parent = named(&mapping.parent).or(first(Said::Parent).map(|column| column.index));
        let mut levels = match &mapping.levels {
            Some(levels) => levels.iter().map(|(code, title)| mapped_level(named(code), named(title))).collect(),
            None if parent.or(depth).is_some() => Vec::new(),
            None => table.levels_above(own),
        };
        let mut leaf =
            Level { title: named(&mapping.title), description: named(&mapping.description), ..Level::default() };
        *(if own.role == Role::Combined { &mut leaf.combined } else { &mut leaf.code }) = Some(own.index);
        let is_text_named = table.add_texts(own, &mut leaf, &mut levels);
        levels.push(leaf);
        let index = |said: Said| first(said).map(|column| column.index);
        Some(Self {
            guidance: named(&mapping.guidance).or(index(Said::Guidance)),
            auditable: named(&mapping.auditable).or(index(Said::Auditable)),
            status: index(Said::Status),
            is_named: own.name.is_known() && (is_text_named || own.role == Role::Combined),
            levels,
            parent,
            depth,
        })
    }

    pub fn leaf(&self) -> &Level {
        &self.levels[self.levels.len() - 1]
    }

    /// The levels above the leaf, from the top down.
    pub fn above(&self) -> &[Level] {
        &self.levels[..self.levels.len() - 1]
    }

    /// Each field, as `--column` calls it, with its columns.
    pub fn roles(&self) -> Vec<(String, Vec<usize>)> {
        let (leaf, above) = (self.leaf(), self.above());
        let code = if leaf.code.is_some() { "code" } else { "code and text" };
        let own = [
            (code, leaf.lead()),
            ("title", leaf.title),
            ("description", leaf.description),
            ("guidance", self.guidance),
        ];
        let others = [("parent", self.parent), ("depth", self.depth), ("auditable", self.auditable)];
        let fields = own.into_iter().chain(others).map(|(field, column)| (field.to_owned(), Vec::from_iter(column)));
        fields
            .chain((1..).zip(above).map(|(number, level)| (format!("level {number}"), level.columns().collect())))
            .collect()
    }
}

fn mapped_level(code: Option<usize>, title: Option<usize>) -> Level {
    match (code, title) {
        (Some(_), Some(_)) => Level { code, title, ..Level::default() },
        _ => Level { combined: code.or(title), ..Level::default() },
    }
}

impl Table<'_> {
    /// The clauses' own codes are the most numerous. Of two such columns, the later is the lower level.
    fn own_codes(&self) -> Option<&Column> {
        // Behind a list's own codes and their text, another scheme's are a reference, even if its own are plain numbers.
        let is_own_code = |column: &&Column| {
            let is_plain =
                column.words.ends_with("code") || (column.name.is_of_items() && column.words.ends_with(" id"));
            column.role == Role::Code && column.name.is_own() && is_plain && column.values.mean_length < 5
        };
        let own =
            self.columns.iter().find(is_own_code).filter(|own| own.values.are_serial && own.values.is_nearly_unique());
        let is_text = |column: &&Column| matches!(column.role, Role::Title | Role::Description);
        let text = own.and_then(|own| self.columns.iter().filter(is_text).find(|column| column.index > own.index));
        let is_reference =
            |column: &Column| text.is_some_and(|text| column.index > text.index) && !column.name.is_own();
        let ranked = self.columns.iter().filter(|column| !is_reference(column)).filter_map(|column| {
            let side = if column.name.is_level { column.index as isize } else { -(column.index as isize) };
            Some((
                (
                    column.standing_as_code(self.rows.len().min(5_000))?,
                    column.name.is_own(),
                    column.values.codes,
                    column.values.have_letters && !column.name.is_level,
                    side,
                ),
                column,
            ))
        });
        let (_, best) = ranked.max_by_key(|(rank, _)| *rank)?;
        let deeper = self.columns.iter().filter(|column| {
            column.values.codes > best.values.codes && values::extends(self.rows, column.index, best.index)
        });
        Some(deeper.max_by_key(|column| column.values.codes).unwrap_or(best))
    }

    fn kin<'c>(&'c self, lead: &'c Column, role: Role) -> impl Iterator<Item = &'c Column> {
        self.columns.iter().filter(move |column| {
            column.name.stem == lead.name.stem && column.role == role && column.index != lead.index
        })
    }

    /// The level that a column leads, with the other columns of its stem.
    fn level_of(&self, lead: &Column) -> Level {
        let kin =
            |role: Role| self.kin(lead, role).next().filter(|_| !lead.name.stem.is_empty()).map(|column| column.index);
        let description = kin(Role::Description);
        match lead.role {
            Role::Code => Level {
                code: Some(lead.index),
                title: kin(Role::Title).or(kin(Role::Combined)),
                description,
                combined: None,
            },
            Role::Title => Level { combined: Some(lead.index), description, ..Level::default() },
            _ => Level { combined: Some(lead.index), title: kin(Role::Title), description, code: None },
        }
    }

    /// Whether a column holds headings of the clauses.
    fn is_above(&self, column: &Column, own: &Column, has_own_tree: bool) -> bool {
        let (codes, is_left) = (column.values.codes, column.index < own.index);
        let has_fewer = column.values.have_codes && (usize::from(!is_left) + 1..own.values.codes).contains(&codes);
        let first_row = |column: &Column| self.rows.iter().position(|row| row.text(column.index).is_some());
        // Headings can be written once each, but then they stand before their clauses. A mere reference is sparse too.
        let is_everywhere =
            || self.rows.iter().filter(|row| row.text(own.index).is_some()).all(|row| row.text(column.index).is_some());
        let is_ours = || column.name.is_of_own_scheme() || values::extends(self.rows, own.index, column.index);
        let is_in_place = || {
            first_row(column) <= first_row(own)
                && (is_left || (has_fewer && !own.name.is_level && is_ours() && is_everywhere()))
        };
        let is_upper = || {
            column.name.is_level
                || has_fewer
                    && (is_left && column.name.is_of_items()
                        || values::extends(self.rows, own.index, column.index)
                        || (column.name.said == Said::Code
                            && !column.name.is_own()
                            && self.kin(column, Role::Title).next().is_some()))
        };
        // Beside codes that form a tree themselves, a column of names alone is a label and no level.
        (codes > 0 || !has_own_tree) && is_upper() && is_in_place() && values::is_grouped(self.rows, column.index)
    }

    /// The levels above the clauses' own, from the top down.
    fn levels_above(&self, own: &Column) -> Vec<Level> {
        let own_codes: Vec<&str> = values::of_column(self.rows, own.index).filter(|_| own.role == Role::Code).collect();
        let known = Codes::new(own_codes.iter().map(|code| (*code, ())));
        let has_own_tree = own_codes.iter().any(|code| known.find_above(code).is_some());
        let mut leads: Vec<&Column> = Vec::new();
        for role in [Role::Code, Role::Combined, Role::Title] {
            for column in self.columns.iter().filter(|column| column.role == role && column.name.stem != own.name.stem)
            {
                if leads.iter().all(|lead| lead.name.stem != column.name.stem)
                    && self.is_above(column, own, has_own_tree)
                {
                    leads.push(column);
                }
            }
        }
        leads.sort_by_key(|lead| lead.index);
        leads.into_iter().map(|lead| self.level_of(lead)).collect()
    }

    /// Finds the clauses' title and text, and gives the headings what is theirs. Returns whether a name told of either.
    fn add_texts(&self, own: &Column, leaf: &mut Level, levels: &mut [Level]) -> bool {
        let taken: Vec<usize> = levels.iter().chain([&*leaf]).flat_map(Level::columns).collect();
        let mut free: Vec<&Column> = self.columns.iter().filter(|column| !taken.contains(&column.index)).collect();
        free.sort_by_key(|column| {
            (column.name.stem != own.name.stem, !column.name.is_own(), column.name.said == Said::Subject)
        });
        let has_own_text =
            free.iter().any(|column| column.name.is_own() && matches!(column.role, Role::Title | Role::Description));
        let is_named_text = |column: &Column| {
            matches!(column.role, Role::Title | Role::Description)
                && (!(column.name.is_level || (column.name.is_aside() && has_own_text))
                    || column.name.stem == own.name.stem)
                || (column.role == Role::Combined && column.name.stem == own.name.stem)
        };
        free.retain(|column| {
            let speaks_of = |level: &&mut Level| {
                level.lead().is_some_and(|lead| values::follows(self.rows, column.index, (lead, own.index)))
            };
            let Some(level) = levels.iter_mut().filter(|_| is_named_text(column)).find(speaks_of) else { return true };
            let is_title = column.role == Role::Title && level.code.is_some() && level.title.is_none();
            let field = if is_title { &mut level.title } else { &mut level.description };
            *field = field.or((is_title || column.role == Role::Description).then_some(column.index));
            false
        });
        let pick = |leaf: &Level, fits: &dyn Fn(&Column) -> bool| {
            free.iter()
                .find(|column| fits(column) && leaf.columns().all(|used| used != column.index))
                .map(|column| column.index)
        };
        let is_text = |column: &Column| is_named_text(column) && column.can_be_text();
        leaf.title = leaf.title.or_else(|| pick(leaf, &|column| is_text(column) && column.role != Role::Description));
        leaf.description =
            leaf.description.or_else(|| pick(leaf, &|column| is_text(column) && column.role == Role::Description));
        // `Name` and `Requirement` side by side: the second is the text, however short.
        leaf.description =
            leaf.description.or_else(|| pick(leaf, &|column| is_text(column) && column.name.said == Said::Subject));
        let is_named = leaf.title.or(leaf.description).is_some();

        let could_be_text = |column: &Column| {
            let Values { filled, are_phrases, have_codes, .. } = column.values;
            let is_open = column.name.said == Said::Nothing || (column.name.is_level && column.name.said != Said::Code);
            is_open
                && are_phrases
                && !have_codes
                && column.can_be_text()
                && column.values.is_nearly_unique()
                && filled * 3 >= own.values.filled * 2
        };
        let leftmost = |leaf: &Level, fits: &dyn Fn(&Column) -> bool| {
            let found = free.iter().filter(|column| {
                could_be_text(column) && fits(column) && leaf.columns().all(|used| used != column.index)
            });
            found.map(|column| column.index).min()
        };
        if own.role == Role::Code {
            let before = leaf.description.unwrap_or(usize::MAX);
            leaf.title =
                leaf.title.or_else(|| leftmost(leaf, &|column| column.values.are_titles && column.index < before));
            let is_next = |column: &Column| leaf.title.is_none_or(|title| column.index == title + 1);
            leaf.description =
                leaf.description.or(leftmost(leaf, &|column| !column.values.are_titles && is_next(column)));
            if leaf.title.or(leaf.description).is_none() {
                leaf.title = pick(leaf, &|column| is_named_text(column) && !column.values.are_people);
            }
        }
        is_named
            || leaf
                .title
                .is_some_and(|title| self.columns.iter().any(|column| column.index == title && is_named_text(column)))
    }
}
