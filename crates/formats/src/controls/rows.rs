//! Turning a table's rows into a tree of clauses.

use std::collections::{HashMap, HashSet};

use tickmark_domain::{codes::Codes, text};

use super::{
    columns::{Layout, Level},
    is_code, split,
};
use crate::{
    Problems,
    catalog::{Catalog, CatalogClause},
    input::spaced,
    sheet::{Cell, CellKind, Row, Rows, Sheet, letters, words},
};

struct Reader<'a> {
    sheet: &'a Sheet,
    layout: &'a Layout<'a>,
    clauses: Vec<CatalogClause>,
    /// For each clause, its level in the layout and what its parent column says.
    origins: Vec<(usize, Option<String>)>,
    /// What the auditable column says.
    marks: HashMap<usize, bool>,
    /// The clause that the last rows have set for each level.
    current: Vec<Option<usize>>,
    /// The clauses of the levels above the last, by parent and by code or title.
    headings: HashMap<(Option<usize>, String), usize>,
    unnamed_columns: HashSet<usize>,
    problems: Problems,
    warnings: Problems,
}

pub fn read(sheet: &Sheet, layout: &Layout, rows: Rows, warnings: Problems) -> Result<Catalog, Problems> {
    let (clauses, origins, marks, headings, unnamed_columns, problems) = Default::default();
    let mut reader = Reader {
        sheet,
        layout,
        clauses,
        origins,
        marks,
        current: vec![None; layout.levels.len()],
        headings,
        unnamed_columns,
        problems,
        warnings,
    };
    let names = |row: Row| row.filled().map(|(_, name)| words(name)).collect::<Vec<_>>();
    let header = names(layout.header);
    // A printed table repeats its header on every page.
    for row in rows.iter().filter(|row| row.filled().count() != header.len() || names(*row) != header) {
        reader.row(row);
    }
    reader.name_headings();
    reader.link_parents();
    reader.settle_auditable();
    Catalog { clauses: reader.clauses, warnings: reader.warnings, ..Catalog::default() }.finish(reader.problems)
}

fn yes_or_no(text: &str) -> Option<bool> {
    match text::fold(text).as_str() {
        "yes" | "y" | "true" | "t" | "1" | "x" | "✓" | "ja" | "oui" | "si" | "wahr" | "vrai" => Some(true),
        "no" | "n" | "false" | "f" | "0" | "-" | "nein" | "non" | "falsch" | "faux" => Some(false),
        _ => None,
    }
}

fn says_withdrawn(text: &str) -> bool {
    let start = text::fold(&text::shorten(text, 16));
    let rest = start.trim_start_matches(['[', '(', ' ']).strip_prefix("withdrawn");
    rest.is_some_and(|rest| rest.is_empty() || rest.starts_with([':', ']', ')', '.']))
}

fn append(target: &mut Option<String>, more: Option<&str>) {
    match (target, more) {
        (Some(text), Some(more)) => text.extend(["\n", more]),
        (target @ None, more) => *target = more.map(str::to_owned),
        (Some(_), None) => {}
    }
}

impl Reader<'_> {
    fn row(&mut self, row: Row) {
        let (layout, place) = (self.layout, self.sheet.row_place(row));
        let lead = |level: &Level| row.cell(level.code).or(row.cell(level.combined));
        let last = layout.levels.len() - 1;
        let only = row.filled().next().filter(|_| row.filled().count() == 1);
        let Some(deepest) = layout.levels.iter().rposition(|level| lead(level).is_some()) else {
            return match only.filter(|(column, _)| layout.levels[last].columns().all(|own| own != *column)) {
                Some((_, note)) => self
                    .warnings
                    .add(&place, format!("The row holds no clause and was skipped: {}.", text::quote(note))),
                None => self.problems.add(&place, "The row has no code."),
            };
        };
        let is_note = |(column, text): &(usize, &str)| {
            Some(*column) == layout.levels[last].code && !is_code(text) && split(text).code.is_none()
        };
        let is_prose = |text: &str| text.contains(' ') || !text.contains(char::is_alphanumeric);
        let total = row
            .filled()
            .next()
            .filter(|(_, text)| matches!(crate::sheet::words(text).as_str(), "total" | "totals" | "grand total"));
        if let Some((_, note)) = only.filter(|only| is_note(only) && is_prose(only.1)).or(total) {
            return self
                .warnings
                .add(&place, format!("The row holds no clause and was skipped: {}.", text::quote(note)));
        }
        let before = self.clauses.len();
        for (depth, level) in layout.levels.iter().enumerate().filter(|(_, level)| lead(level).is_some()) {
            let continues = lead(level).is_some_and(|cell| cell.is_merged) && self.current[depth].is_some();
            if !continues {
                self.enter(row, depth, level);
            }
        }
        if let Some(own) = self.current[deepest] {
            self.fill(row, own, deepest, own < before);
        }
    }

    /// A code as it was meant. Excel stores a typed 4.10 as the number 4.1, and only the row before can tell.
    fn code(&mut self, row: Row, column: usize, cell: Cell, depth: usize) -> String {
        let place = || self.sheet.cell_place(row, column);
        match cell.kind {
            CellKind::Date | CellKind::Error => {
                self.problems.add(
                    &place(),
                    format!("{} is no code. Format the column as text and type the code again.", cell.text),
                );
            }
            CellKind::Number => {
                let restored = format!("{}0", cell.text);
                let before = restored
                    .split_once('.')
                    .and_then(|(whole, part)| Some(format!("{whole}.{}", part.parse::<u32>().ok()?.checked_sub(1)?)));
                let last = self.current[depth].map(|clause| self.clauses[clause].code.as_str());
                if last
                    .zip(before)
                    .is_some_and(|(last, before)| last == before || last.starts_with(&format!("{before}.")))
                {
                    self.warnings.add(
                        &place(),
                        format!(
                            "The cell holds the number {}, and was read as the code {restored} since that comes next.",
                            cell.text
                        ),
                    );
                    return restored;
                }
            }
            CellKind::Text => {}
        }
        spaced(cell.text.split_whitespace())
    }

    /// Makes the clause that a row names at one level the current one, adding it unless it is a heading seen before.
    fn enter(&mut self, row: Row, depth: usize, level: &Level) {
        let is_leaf = depth + 1 == self.layout.levels.len();
        let mut parts = row.text(level.combined).map(split).unwrap_or_default();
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
        let known = self.headings.get(&key).copied().filter(|_| !is_leaf);
        // A level's column can repeat the row's own code, where the row is that level's heading.
        let same = parent.filter(|parent| !code.is_empty() && self.clauses[*parent].code == code);
        let index = known.or(same).unwrap_or_else(|| {
            let description = parts.statement.or(row.text(level.description).filter(|_| !is_leaf)).map(str::to_owned);
            self.clauses.push(CatalogClause {
                place: self.sheet.row_place(row),
                parent,
                code,
                title: title.clone(),
                description,
                ..CatalogClause::default()
            });
            self.origins.push((depth, None));
            self.clauses.len() - 1
        });
        if self.clauses[index].title.is_empty() {
            self.clauses[index].title = title;
        }
        if !is_leaf {
            self.headings.insert(key, index);
        }
        if self.current[depth].replace(index) != Some(index) {
            self.current[depth + 1..].fill(None);
        }
    }

    /// Gives the rest of a row to its deepest clause. For a clause that has had a row before, texts are added on.
    fn fill(&mut self, row: Row, own: usize, depth: usize, is_known: bool) {
        let layout = self.layout;
        let leaf = &layout.levels[layout.levels.len() - 1];
        let fresh =
            |column: Option<usize>| row.cell(column).filter(|cell| !(is_known && cell.is_merged)).map(|cell| cell.text);
        let clause = &mut self.clauses[own];
        match fresh(leaf.title).filter(|title| title.split_whitespace().ne(clause.title.split_whitespace())) {
            Some(title) if clause.title.is_empty() => clause.title = spaced(title.split_whitespace()),
            more => append(&mut clause.description, more),
        }
        append(&mut clause.description, fresh(leaf.description));
        append(&mut clause.guidance, fresh(layout.guidance));
        let marked = fresh(layout.status).is_some_and(|status| {
            says_withdrawn(status)
                || (yes_or_no(status) == Some(true)
                    && layout.header.text(layout.status).is_some_and(|name| words(name).ends_with("withdrawn")))
        });
        clause.is_withdrawn |= marked
            || [Some(clause.title.as_str()), clause.description.as_deref()].into_iter().flatten().any(says_withdrawn);
        self.origins[own] = (self.origins[own].0.min(depth), row.text(layout.parent).map(str::to_owned));
        if let Some((column, mark)) = layout.auditable.zip(row.text(layout.auditable)) {
            match yes_or_no(mark) {
                Some(mark) => drop(self.marks.insert(own, mark)),
                None => self
                    .problems
                    .add(&self.sheet.cell_place(row, column), format!("{} is neither yes nor no.", text::quote(mark))),
            }
        }
        let used: Vec<usize> = layout
            .levels
            .iter()
            .flat_map(Level::columns)
            .chain([layout.guidance, layout.parent, layout.auditable].into_iter().flatten())
            .collect();
        for (column, value) in
            row.filled().filter(|(column, _)| !used.contains(column) && fresh(Some(*column)).is_some())
        {
            let name =
                layout.header.text(column).map(str::to_owned).unwrap_or_else(|| format!("Column {}", letters(column)));
            if column >= layout.header.width() && layout.header.width() > 0 {
                let place = self.sheet.cell_place(row, column);
                if self.sheet.name.is_none() {
                    self.problems.add(
                        &place,
                        "The row has more cells than the header. Put quotes around a value that holds the separator.",
                    );
                } else if self.unnamed_columns.insert(column) {
                    self.warnings.add(&place, "This column has no name. Its values are kept in the clauses' metadata.");
                }
            }
            let mut kept = clause.metadata.get(&name).and_then(|kept| kept.as_str()).map(str::to_owned);
            append(&mut kept, Some(value));
            clause.metadata.insert(name, kept.into());
        }
    }

    /// Gives each heading that has only a title a code: what its clauses' codes start with, or else that title.
    fn name_headings(&mut self) {
        let mut taken: HashSet<String> = self.clauses.iter().map(|clause| clause.code.clone()).collect();
        let mut below = HashMap::<usize, Vec<String>>::new();
        for index in (0..self.clauses.len()).rev() {
            let children = below.remove(&index).unwrap_or_default();
            let clause = &mut self.clauses[index];
            if clause.code.is_empty() && self.origins[index].0 + 1 < self.layout.levels.len() {
                let stem = children.first().into_iter().flat_map(|first| {
                    first.rmatch_indices(['.', '-', '(', '_', ' ']).map(move |(at, _)| first.split_at(at + 1).0)
                });
                let shared = stem
                    .filter(|stem| children.iter().all(|code| code.starts_with(stem)))
                    .map(|stem| stem[..stem.len() - 1].to_owned())
                    .next();
                let short = text::shorten(&clause.title, text::CODE - 6);
                let mut codes =
                    shared.into_iter().chain([short.clone()]).chain((2..).map(|count| format!("{short} {count}")));
                clause.code = codes.find(|code| !code.is_empty() && taken.insert(code.clone())).unwrap_or_default();
            }
            clause.parent.into_iter().for_each(|parent| below.entry(parent).or_default().push(clause.code.clone()));
        }
    }

    /// Takes each clause's parent from the parent column, or where there is none from the codes.
    fn link_parents(&mut self) {
        let codes = Codes::new(self.clauses.iter().enumerate().map(|(index, clause)| (clause.code.as_str(), index)));
        let (last, has_parents) =
            (self.layout.levels.len() - 1, self.origins.iter().any(|(_, parent)| parent.is_some()));
        let titles: HashMap<String, usize> = self
            .clauses
            .iter()
            .enumerate()
            .filter(|_| has_parents)
            .map(|(index, clause)| (text::fold(&clause.title), index))
            .collect();
        for (index, (depth, named)) in self.origins.iter().enumerate() {
            let clause = &self.clauses[index];
            let parent = match named
                .as_deref()
                .filter(|named| !matches!(text::fold(named).as_str(), "-" | "none" | "null" | "n/a"))
            {
                Some(named) => {
                    let found = codes
                        .find(named)
                        .or_else(|| codes.find(split(named).code?))
                        .or_else(|| titles.get(&text::fold(named)).copied());
                    if found.is_none() {
                        self.problems
                            .add(&clause.place, format!("No row has the parent's code {}.", text::quote(named)));
                    }
                    found
                }
                None if has_parents || *depth < last => None,
                None => codes.find_above(&clause.code).filter(|above| self.origins[*above].0 == last),
            };
            self.clauses[index].parent = parent.or(self.clauses[index].parent);
        }
        for (index, clause) in self.clauses.iter().enumerate() {
            let mut above = std::iter::successors(clause.parent, |parent| self.clauses[*parent].parent);
            if above.by_ref().take(tickmark_domain::tree::MOST_LEVELS).any(|parent| parent == index) {
                self.problems.add(&clause.place, format!("Clause {} is its own ancestor.", clause.code));
            } else if above.next().is_some() {
                self.problems
                    .add(&clause.place, format!("Clause {} lies too deep, or below a cycle of parents.", clause.code));
            }
        }
    }

    /// Every row is auditable unless it says otherwise or is withdrawn. Of the levels above, only one in the middle
    /// that has a statement of its own is.
    fn settle_auditable(&mut self) {
        let parents: HashSet<usize> = self.clauses.iter().filter_map(|clause| clause.parent).collect();
        for (index, clause) in self.clauses.iter_mut().enumerate() {
            let depth = self.origins[index].0;
            let by_place = depth + 1 == self.layout.levels.len()
                || (depth > 0 && (clause.description.is_some() || !parents.contains(&index)));
            clause.is_auditable = !clause.is_withdrawn && self.marks.get(&index).copied().unwrap_or(by_place);
        }
    }
}
