//! Turning a table's rows into a tree of clauses.

use std::collections::{HashMap, HashSet};

use tickmark_domain::{text, tree::MOST_CLAUSES};

use super::{
    cell::Parts,
    is_code,
    layout::{Layout, Level},
    marks::{is_total, says_withdrawn, yes_or_no},
    split,
    tables::Table,
    tree::{self, Origin},
    values,
};
use crate::{
    Problems,
    catalog::{Catalog, CatalogClause},
    input::spaced,
    sheet::{Cell, CellKind, Header, Row, Sheet, letters, words},
};

/// The longest title of a heading that stands in a row of its own.
const LONGEST_HEADING: usize = 150;

/// What the sheets so far have given.
#[derive(Default)]
struct Draft {
    clauses: Vec<CatalogClause>,
    /// For each clause.
    origins: Vec<Origin>,
    /// The clauses of the levels above the last, by parent and by code or title.
    headings: HashMap<(Option<usize>, String), usize>,
    /// The clauses of the earlier sheets, by their codes.
    earlier: HashMap<String, usize>,
    /// The rows that repeat one of those.
    repeats: usize,
    problems: Problems,
    warnings: Problems,
}

struct Reader<'a> {
    sheet: &'a Sheet,
    header: &'a Header,
    layout: &'a Layout,
    draft: &'a mut Draft,
    /// The clause that the last rows have set for each level.
    current: Vec<Option<usize>>,
    /// The last clauses that a depth or a row of its own has made headings, with those depths.
    above: Vec<(u32, usize)>,
    /// Whether rows with a title and no code are headings.
    has_heading_rows: bool,
    /// Whether the auditable column only marks those that are.
    is_blank_no: bool,
    /// For each level above the last, what looks like a code and is only the start of several names.
    prefixes: Vec<HashSet<&'a str>>,
    codes: HashSet<String>,
    unnamed_columns: HashSet<usize>,
}

/// Reads sheets that have one header as one list.
pub fn read(tables: &[Table], warnings: Problems) -> Result<Catalog, Problems> {
    let mut draft = Draft { warnings, ..Draft::default() };
    for Table { sheet, header, hints, rows, layout } in tables {
        for row in hints {
            draft.warnings.add(&sheet.row_place(*row), "The row tells how to fill in the table, and was skipped.");
        }
        let marks = || layout.auditable.into_iter().flat_map(|column| values::of_column(*rows, column)).map(yes_or_no);
        let mut reader = Reader {
            sheet,
            header,
            layout,
            draft: &mut draft,
            current: vec![None; layout.levels.len()],
            above: Vec::new(),
            has_heading_rows: false,
            is_blank_no: marks().next().is_some() && marks().all(|mark| mark != Some(false)),
            prefixes: layout
                .above()
                .iter()
                .map(|level| level.combined.map(|column| values::shared_prefixes(*rows, column)).unwrap_or_default())
                .collect(),
            codes: HashSet::new(),
            unnamed_columns: HashSet::new(),
        };
        let is_flat = layout.levels.len() == 1 && layout.parent.is_none();
        let has_codes = || rows.iter().any(|row| row.filled().count() > 1 && row.text(layout.leaf().lead()).is_some());
        reader.has_heading_rows =
            is_flat && has_codes() && rows.iter().next().is_some_and(|first| reader.heading(first).is_some());
        let mut rows = rows.iter().filter(|row| !header.is_repeated_in(*row)).peekable();
        let mut before = None;
        while let Some(row) = rows.next() {
            if !before.replace(row).is_some_and(|before| reader.add_guidance(before, row)) {
                reader.row(row, rows.peek().is_some());
            }
            if reader.draft.clauses.len() > MOST_CLAUSES {
                return Err(crate::Problem::new(format!(
                    "The file holds more than the limit of {MOST_CLAUSES} clauses."
                ))
                .into());
            }
        }
        if tables.len() > 1 {
            draft.earlier = draft.clauses.iter().enumerate().map(|(at, clause)| (clause.code.clone(), at)).collect();
        }
    }
    let Draft { mut clauses, origins, repeats, mut problems, mut warnings, .. } = draft;
    if repeats > 0 {
        warnings.add("", format!("Rows that repeat a clause of an earlier sheet were skipped: {repeats}. `--sheet` (`sheet`) reads one sheet alone."));
    }
    tree::settle(&mut clauses, &origins, &mut problems, &mut warnings);
    Catalog { clauses, warnings, ..Catalog::default() }.finish(problems)
}

fn append(target: &mut Option<String>, more: Option<&str>) {
    match (target, more) {
        (Some(text), Some(more)) => text.extend(["\n", more]),
        (target @ None, more) => *target = more.map(str::to_owned),
        (Some(_), None) => {}
    }
}

impl Reader<'_> {
    /// The title of a row that has nothing but that and its marks.
    fn heading<'r>(&self, row: Row<'r>) -> Option<&'r str> {
        let mut texts =
            row.filled().filter(|(column, _)| ![self.layout.auditable, self.layout.depth].contains(&Some(*column)));
        let (_, title) = texts.next().filter(|_| texts.next().is_none())?;
        let is_title = title.len() <= LONGEST_HEADING
            && !title.ends_with('.')
            && title.contains(char::is_alphabetic)
            && !title.starts_with(['#', '*']);
        // `II. Doors` and `B. Doors` count chapters, and a number may be a clause's.
        let is_chapter = |code: &str| {
            code != title && (code.chars().all(|c| "IVX".contains(c)) || matches!(code.as_bytes(), [b'A'..=b'Z']))
        };
        (is_title && split(title).code.is_none_or(is_chapter)).then_some(title)
    }

    fn skip(&mut self, row: Row, note: &str) {
        self.draft.warnings.add(
            &self.sheet.row_place(row),
            format!("The row holds no clause and was skipped: {}.", text::quote(note)),
        );
    }

    /// Adds the clause of a row that has no code, and is placed by its depth or as a heading.
    fn add_codeless(&mut self, row: Row, title: &str) -> usize {
        let clause = CatalogClause {
            place: self.sheet.row_place(row),
            title: spaced(title.split_whitespace()),
            ..CatalogClause::default()
        };
        self.draft.clauses.push(clause);
        self.draft.origins.push(Origin { needs_code: true, ..Origin::default() });
        self.draft.clauses.len() - 1
    }

    /// Puts a clause under the last one that is less deep.
    fn place_at(&mut self, own: usize, depth: u32) {
        self.above.retain(|(other, _)| *other < depth);
        self.draft.clauses[own].parent = self.above.last().map(|(_, parent)| *parent);
        self.above.push((depth, own));
    }

    fn place_by_depth(&mut self, row: Row, own: usize) {
        let Some(column) = self.layout.depth else { return };
        match row.text(column).and_then(|depth| depth.parse().ok()) {
            Some(depth) => self.place_at(own, depth),
            None => self.draft.problems.add(&self.sheet.cell_place(row, column), "The depth must be a whole number."),
        }
        self.draft.origins[own].is_placed = true;
    }

    fn row(&mut self, row: Row, has_next: bool) {
        let (layout, last) = (self.layout, self.layout.levels.len() - 1);
        let lead = |level: &Level| row.cell(level.lead());
        let only = row.filled().next().filter(|_| row.filled().count() == 1);
        if let Some((_, total)) = row.filled().next().filter(|_| is_total(row)) {
            return self.skip(row, total);
        }
        if let Some(title) = self.heading(row).filter(|_| self.has_heading_rows && has_next && layout.depth.is_none()) {
            let parts = split(title);
            let own = self.add_codeless(row, parts.title.or(parts.statement).unwrap_or(title));
            self.draft.clauses[own].code = parts.code.unwrap_or_default().to_owned();
            self.draft.origins[own].is_heading = true;
            return self.place_at(own, 0);
        }
        let Some(deepest) = layout.levels.iter().rposition(|level| lead(level).is_some()) else {
            let mut own = layout.levels.iter().flat_map(Level::columns).chain(layout.guidance);
            let is_bare = own.all(|column| row.text(column).is_none());
            return match only.filter(|(column, _)| layout.leaf().columns().all(|own| own != *column)) {
                Some((_, note)) => self.skip(row, note),
                None if row.text(layout.depth).is_some() => {
                    let own = self.add_codeless(row, row.text(layout.leaf().title).unwrap_or_default());
                    self.fill(row, own, false);
                    self.place_by_depth(row, own);
                }
                None if is_bare => self.skip(row, &spaced(row.filled().map(|(_, text)| text))),
                None => self.draft.problems.add(&self.sheet.row_place(row), "The row has no code."),
            };
        };
        let is_note = |(column, text): &(usize, &str)| {
            Some(*column) == layout.leaf().code && !is_code(text) && split(text).code.is_none()
        };
        let is_prose = |text: &str| text.contains(' ') || !text.contains(char::is_alphanumeric);
        if let Some((_, note)) = only.filter(|only| is_note(only) && is_prose(only.1)) {
            return self.skip(row, note);
        }
        if deepest == last && self.is_repeat(row) {
            self.draft.repeats += 1;
            return;
        }
        let before = self.draft.clauses.len();
        for (depth, level) in layout.levels.iter().enumerate().filter(|(_, level)| lead(level).is_some()) {
            let continues = lead(level).is_some_and(|cell| cell.is_merged) && self.current[depth].is_some();
            if !continues {
                self.enter(row, depth, level);
            }
        }
        if let Some(own) = self.current[deepest] {
            self.fill(row, own, own < before);
            if own >= before {
                self.draft.clauses[own].parent =
                    self.draft.clauses[own].parent.or(self.above.last().map(|(_, heading)| *heading));
                self.place_by_depth(row, own);
            }
        }
    }

    /// A clause can have a row for each of its examples. Returns whether this is one more of those.
    fn add_guidance(&mut self, before: Row, row: Row) -> bool {
        let (leaf, guidance) = (self.layout.leaf(), row.text(self.layout.guidance));
        let is_again = row.cell(leaf.lead()).is_some_and(|cell| !cell.is_merged)
            && guidance.is_some_and(|own| Some(own) != before.text(self.layout.guidance))
            && leaf.columns().all(|column| row.text(column) == before.text(column));
        let own = self.current[self.current.len() - 1].filter(|_| is_again);
        own.map(|own| append(&mut self.draft.clauses[own].guidance, guidance)).is_some()
    }

    /// Whether an earlier sheet has this row's clause, as where each sheet is a selection from one list.
    fn is_repeat(&self, row: Row) -> bool {
        let leaf = self.layout.leaf();
        let code = row
            .text(leaf.lead())
            .filter(|_| !self.draft.earlier.is_empty())
            .map(|cell| split(cell).code.unwrap_or(cell));
        let Some(earlier) = code.and_then(|code| self.draft.earlier.get(&spaced(code.split_whitespace()))) else {
            return false;
        };
        let CatalogClause { title, description, .. } = &self.draft.clauses[*earlier];
        let is_same = |own: &str, other: &str| text::fold(own) == text::fold(other);
        match (row.text(leaf.title), row.text(leaf.description)) {
            (Some(own), _) => is_same(own, title),
            (None, Some(own)) => is_same(own, description.as_deref().unwrap_or_default()),
            (None, None) => leaf
                .combined
                .and_then(|column| split(row.text(column)?).statement)
                .is_none_or(|own| is_same(own, description.as_deref().unwrap_or_default())),
        }
    }

    /// A code as it was meant. Excel stores a typed 4.10 as the number 4.1, and only the row before can tell. In
    /// text it has done so if 4.1 is taken too.
    fn code(&mut self, row: Row, column: usize, cell: Cell, depth: usize) -> String {
        let place = || self.sheet.cell_place(row, column);
        match cell.kind {
            CellKind::Date | CellKind::Error => {
                self.draft.problems.add(
                    &place(),
                    format!("{} is no code. Format the column as text and type the code again.", cell.text),
                );
            }
            CellKind::Text if !self.codes.contains(cell.text) => {}
            CellKind::Number | CellKind::Text => {
                let restored = format!("{}0", cell.text);
                let before = restored
                    .rsplit_once('.')
                    .and_then(|(whole, part)| Some(format!("{whole}.{}", part.parse::<u32>().ok()?.checked_sub(1)?)));
                let last = self.current[depth].map(|clause| self.draft.clauses[clause].code.as_str());
                let is_next = last
                    .zip(before)
                    .is_some_and(|(last, before)| last == before || last.starts_with(&format!("{before}.")));
                if cell.text.parse::<f64>().is_ok()
                    && (is_next || last == Some(&restored))
                    && (is_next || depth + 1 < self.layout.levels.len())
                {
                    if is_next {
                        let read = format!(
                            "The cell holds the number {}, and was read as the code {restored} since that comes next.",
                            cell.text
                        );
                        self.draft.warnings.add(&place(), read);
                    }
                    return restored;
                }
            }
        }
        if !self.codes.contains(cell.text) {
            self.codes.insert(cell.text.to_owned());
        }
        spaced(cell.text.split_whitespace())
    }

    /// Makes the clause that a row names at one level the current one, adding it unless it is a heading seen before.
    fn enter(&mut self, row: Row, depth: usize, level: &Level) {
        let is_leaf = depth + 1 == self.layout.levels.len();
        let mut parts = row.text(level.combined).map(split).unwrap_or_default();
        if !is_leaf && parts.code.is_some_and(|code| self.prefixes[depth].contains(code)) {
            parts = Parts { title: row.text(level.combined), ..Parts::default() };
        }
        if let Some(both) = row
            .text(level.code)
            .filter(|code| !is_code(code) && row.filled().count() == 1)
            .map(split)
            .filter(|both| both.code.is_some())
        {
            parts = both;
        }
        let code = match (parts.code, level.code.zip(row.cell(level.code))) {
            (Some(code), _) => code.to_owned(),
            (None, Some((column, cell))) => self.code(row, column, cell, depth),
            (None, None) => String::new(),
        };
        let title = spaced(row.text(level.title).or(parts.title).unwrap_or_default().split_whitespace());
        let parent = self.current[..depth].iter().rev().find_map(|above| *above);
        let key = (parent, text::fold(if code.is_empty() { &title } else { &code }));
        let known = self.draft.headings.get(&key).copied().filter(|_| !is_leaf);
        // A level's column can repeat the row's own code, where the row is that level's heading.
        let same = parent.filter(|parent| !code.is_empty() && self.draft.clauses[*parent].code == code);
        let index = known.or(same).unwrap_or_else(|| {
            let description = parts.statement.or(row.text(level.description).filter(|_| !is_leaf)).map(str::to_owned);
            self.draft.clauses.push(CatalogClause {
                place: self.sheet.row_place(row),
                parent,
                code,
                title: title.clone(),
                description,
                ..CatalogClause::default()
            });
            let is_top = depth == 0 && !is_leaf;
            self.draft.origins.push(Origin {
                is_heading: is_top,
                is_between: !is_top && !is_leaf,
                needs_code: !is_leaf,
                ..Origin::default()
            });
            self.draft.clauses.len() - 1
        });
        if self.draft.clauses[index].title.is_empty() {
            self.draft.clauses[index].title = title;
        }
        if !is_leaf {
            let description = &mut self.draft.clauses[index].description;
            *description = description.take().or(row.text(level.description).map(str::to_owned));
            self.draft.headings.insert(key, index);
        }
        if self.current[depth].replace(index) != Some(index) {
            self.current[depth + 1..].fill(None);
        }
    }

    /// Gives the rest of a row to its deepest clause. For a clause that has had a row before, texts are added on.
    fn fill(&mut self, row: Row, own: usize, is_known: bool) {
        let layout = self.layout;
        let leaf = layout.leaf();
        let fresh =
            |column: Option<usize>| row.cell(column).filter(|cell| !(is_known && cell.is_merged)).map(|cell| cell.text);
        let clause = &mut self.draft.clauses[own];
        match fresh(leaf.title).filter(|title| title.split_whitespace().ne(clause.title.split_whitespace())) {
            Some(title) if clause.title.is_empty() => clause.title = spaced(title.split_whitespace()),
            more => append(&mut clause.description, more),
        }
        append(&mut clause.description, fresh(leaf.description));
        append(&mut clause.guidance, fresh(layout.guidance));
        let marked = fresh(layout.status).is_some_and(|status| {
            says_withdrawn(status)
                || (yes_or_no(status) == Some(true)
                    && self.header.text(layout.status).is_some_and(|name| words(name).ends_with("withdrawn")))
        });
        clause.is_withdrawn |= marked
            || [Some(clause.title.as_str()), clause.description.as_deref()].into_iter().flatten().any(says_withdrawn);
        let origin = &mut self.draft.origins[own];
        origin.parent = row.text(layout.parent).map(str::to_owned);
        origin.mark = origin.mark.or(self.is_blank_no.then_some(false));
        if let Some((column, mark)) = layout.auditable.zip(row.text(layout.auditable)) {
            match yes_or_no(mark) {
                Some(mark) => origin.mark = Some(mark),
                None => self
                    .draft
                    .problems
                    .add(&self.sheet.cell_place(row, column), format!("{} is neither yes nor no.", text::quote(mark))),
            }
        }
        let used: Vec<usize> = layout
            .levels
            .iter()
            .flat_map(Level::columns)
            .chain([layout.guidance, layout.parent, layout.depth, layout.auditable].into_iter().flatten())
            .collect();
        for (column, value) in
            row.filled().filter(|(column, _)| !used.contains(column) && fresh(Some(*column)).is_some())
        {
            let name =
                self.header.text(column).map(str::to_owned).unwrap_or_else(|| format!("Column {}", letters(column)));
            if column >= self.header.width && self.header.width > 0 {
                let place = self.sheet.cell_place(row, column);
                if self.sheet.name.is_none() {
                    self.draft.problems.add(
                        &place,
                        "The row has more cells than the header. Put quotes around a value that holds the separator.",
                    );
                } else if self.unnamed_columns.insert(column) {
                    self.draft
                        .warnings
                        .add(&place, "This column has no name. Its values are kept in the clauses' metadata.");
                }
            }
            let mut kept = clause.metadata.get(&name).and_then(|kept| kept.as_str()).map(str::to_owned);
            append(&mut kept, Some(value));
            clause.metadata.insert(name, kept.into());
        }
    }
}
