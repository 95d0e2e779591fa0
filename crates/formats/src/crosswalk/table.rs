//! A crosswalk in a table, row by row.

use std::{cmp::Reverse, collections::HashMap, hash::Hash};

use tickmark_domain::{Word, designation::Designation, standard::Relationship, text};

use super::{
    Crosswalk, CrosswalkEnd, CrosswalkOptions, Party, annex,
    cells::{Lookup, denies, references, relationship},
    columns::{Columns, find_columns},
    numbers::{self, Meant},
};
use crate::{
    Problem, Problems,
    controls::{is_code, split},
    sheet::{CellKind, Row, Sheet, words},
};

const UNRELATED: &str = "The row says that there is no relationship, so it was skipped.";

pub fn read<T: Copy + Eq + Hash>(
    mut crosswalk: Crosswalk<T>,
    sheets: &[Sheet],
    parties: [&Party<T>; 2],
    options: &CrosswalkOptions,
) -> Result<Crosswalk<T>, Problems> {
    let mut tables: Vec<Columns> = sheets.iter().filter_map(|sheet| find_columns(sheet, parties, options)).collect();
    let Some(best) = tables.iter().min_by_key(|columns| Reverse(columns.score)) else {
        let named = [&options.source_column, &options.target_column].into_iter().flatten();
        let named: String = named.map(|name| format!(" Check the column {}.", text::quote(name))).collect();
        return Err(Problem::new(format!("No row has a code of the source standard in one column and a code of the target standard in another.{named}")).into());
    };
    let (header, name) = (best.header.clone(), best.sheet.name.clone());
    for other in tables.extract_if(.., |other| other.sheet.name != name && !other.header.is_like(&header)) {
        let name = text::quote(other.sheet.name.as_deref().unwrap_or_default());
        crosswalk.warnings.add(
            "",
            format!(
                "The sheet {name} also holds mappings, and was not read. Name it with `--sheet` (`sheet`) to import it."
            ),
        );
    }
    let mut problems = Problems::default();
    for columns in &tables {
        Reader::new(columns, parties, options, &mut crosswalk)?.read(&mut crosswalk, &mut problems)?;
    }
    if crosswalk.references == 0 && problems.is_empty() {
        problems.add("", format!("The table holds no mapping. {}", crosswalk.reading.join(" ")));
    }
    problems.or(crosswalk)
}

struct Reader<'a, T> {
    columns: &'a Columns<'a>,
    /// For each source column.
    sources: Vec<Lookup<'a, T>>,
    /// By target column, and by the label of the lines that are read.
    targets: HashMap<(usize, &'a str), Lookup<'a, T>>,
    /// Whose clause the relationship is said of, if that is known.
    subject: Option<CrosswalkEnd>,
    /// By column.
    numbers: HashMap<usize, Meant>,
    target: &'a Designation,
}

impl<'a, T: Copy + Eq + Hash> Reader<'a, T> {
    /// Settles what the columns mean, and says so.
    fn new(
        columns: &'a Columns,
        [source, target]: [&'a Party<T>; 2],
        options: &CrosswalkOptions,
        crosswalk: &mut Crosswalk<T>,
    ) -> Result<Self, Problem> {
        let Columns { sheet, header, .. } = columns;
        let (warnings, labels) = (&mut crosswalk.warnings, columns.labels(target, options.target_label.as_deref()));
        columns.doubts.iter().for_each(|doubt| warnings.add(&sheet.own_place(), doubt));
        if labels.is_empty() {
            return Err(Problem::new(match options.target_label {
                Some(_) => "No line of the target column has the label given.",
                None => {
                    "The target column lists several standards, and no label names the target. Give `--label` (`targetLabel`)."
                }
            }));
        }
        let cells = |column: usize| columns.rows().filter_map(move |row| row.text(column)).flat_map(references);
        if columns.targets.iter().flat_map(|column| cells(*column)).any(|(label, _)| !label.is_empty()) {
            let quoted = labels.iter().take(10).map(|label| text::quote(label)).collect::<Vec<_>>().join(" and ");
            warnings.add(
                "",
                format!("The target column lists several standards. Only the lines labelled {quoted} were read."),
            );
        }
        let mut notes = Vec::new();
        let mut lookup = |party: &'a Party<T>, column: usize, label: Option<&str>| {
            let own =
                cells(column).filter(|(other, _)| label.is_none_or(|label| label == *other)).map(|(_, item)| item);
            let (names, place) =
                ([label.unwrap_or_default(), header.text(column).unwrap_or_default()], sheet.column_place(column));
            let (bare, doubt) = annex::settle(party.codes, own, names, options.bare_codes)
                .map_err(|message| Problem::at(&place, message))?;
            doubt.into_iter().for_each(|doubt| warnings.add(&place, doubt));
            notes.extend(
                bare.filter(|bare| *bare == super::BareCodes::Annex)
                    .map(|_| format!("Annex A in {}", header.short_name(column))),
            );
            Ok::<_, Problem>(Lookup { codes: party.codes, bare })
        };
        let sources: Vec<_> =
            columns.sources.iter().map(|column| lookup(source, *column, None)).collect::<Result<_, _>>()?;
        let keys = columns.targets.iter().flat_map(|column| labels.iter().take(50).map(|label| (*column, *label)));
        let targets: HashMap<_, _> =
            keys.map(|key| Ok((key, lookup(target, key.0, Some(key.1))?))).collect::<Result<_, Problem>>()?;
        let both =
            columns.sources.iter().zip(&sources).chain(targets.iter().map(|((column, _), lookup)| (column, lookup)));
        let both = both.filter(|(column, _)| {
            sheet.rows().iter().any(|row| row.cell(**column).is_some_and(|cell| cell.kind == CellKind::Number))
        });
        let read = |(column, lookup): (&usize, &Lookup<T>)| {
            (*column, numbers::read(sheet.rows(), *column, |code| lookup.find(code).is_some()))
        };
        let numbers: HashMap<_, _> = both.map(read).collect();
        if numbers.values().flat_map(Meant::values).any(Option::is_some) {
            warnings.add(
                &sheet.own_place(),
                "Numbers such as 3.1, which can be the code 3.10 too, were read by the order of the rows.",
            );
        }
        let subject = options.relationship_of.or(columns.subject());

        let roles = [
            ("source", columns.sources.clone()),
            ("target", columns.targets.clone()),
            ("relationship", columns.relationships.clone()),
        ];
        notes.dedup();
        notes.extend(
            columns
                .relationships
                .first()
                .and(subject)
                .map(|end| format!("the relationship is said of the {}", end.as_str().to_lowercase())),
        );
        crosswalk.reading.push(sheet.reading(header, &roles, &notes));
        Ok(Self { columns, sources, targets, subject, numbers, target: &target.designation })
    }

    /// A row's references to the target, each with its column and the way to look it up.
    fn wanted(&self, row: Row<'a>) -> Vec<(usize, &Lookup<'a, T>, &'a str)> {
        let cells = self.columns.targets.iter().filter_map(|column| Some((*column, row.text(*column)?)));
        let items = cells.flat_map(|(column, cell)| references(cell).map(move |(label, item)| (column, label, item)));
        // `CIS 3, 5` begins with the standard's name.
        let is_name = |item: &str| item.chars().all(char::is_alphabetic) && Designation::of(item).names(self.target);
        let items = items.filter(|(column, label, item)| {
            self.targets.get(&(*column, *label)).is_some_and(|lookup| lookup.finds_any(item) || !is_name(item))
        });
        items.filter_map(|(column, label, item)| Some((column, self.targets.get(&(column, label))?, item))).collect()
    }

    fn source_cells(&self, row: Row<'a>) -> impl DoubleEndedIterator<Item = (usize, &Lookup<'a, T>, &'a str)> {
        self.columns
            .sources
            .iter()
            .zip(&self.sources)
            .filter_map(move |(column, lookup)| Some((*column, lookup, row.text(*column)?)))
    }

    /// Whether a row is more than a title or a part of the header.
    fn has_code(&self, row: Row<'a>) -> bool {
        let leads_with_code = |(_, lookup, cell): (usize, &Lookup<T>, &str)| {
            lookup.find(cell).is_some()
                || (is_code(cell.split([' ', ':']).next().unwrap_or(cell))
                    && cell.contains(|c: char| c.is_ascii_digit()))
        };
        let wanted = self.wanted(row);
        self.source_cells(row).any(|(_, lookup, cell)| lookup.codes.find(cell).is_some())
            || wanted.iter().any(|(_, lookup, item)| lookup.finds_any(item))
            || (self.source_cells(row).any(leads_with_code)
                && wanted.iter().any(|(_, _, item)| is_code(item) && !words(item).ends_with(" id")))
    }

    fn read(&self, crosswalk: &mut Crosswalk<T>, problems: &mut Problems) -> Result<(), Problem> {
        let Columns { sheet, header, .. } = self.columns;
        let rows = self.columns.rows().skip_while(|row| header.number == 0 && !self.has_code(*row));
        for row in rows.filter(|row| !header.is_repeated_in(*row)) {
            let (wanted, mut froms) = (self.wanted(row), None);
            if !wanted.is_empty() && self.columns.verdicts.iter().filter_map(|column| row.text(*column)).any(denies) {
                crosswalk.warnings.add(&sheet.row_place(row), UNRELATED);
                continue;
            }
            for wanted in wanted.chunk_by(|a, b| self.relationship_column(a.0) == self.relationship_column(b.0)) {
                let Some(kind) = self.relationship(row, wanted[0].0, crosswalk, problems)? else { continue };
                let froms = froms.get_or_insert_with(|| self.froms(row, crosswalk, problems));
                let tos = self.tos(row, wanted, crosswalk, problems);
                if !crosswalk.add([froms, &tos], kind)? {
                    problems
                        .add(&sheet.row_place(row), "An earlier row gives the same two clauses another relationship.");
                }
            }
        }
        Ok(())
    }

    fn relationship_column(&self, target: usize) -> Option<usize> {
        let Columns { targets, relationships, .. } = self.columns;
        relationships.get(targets.binary_search(&target).ok()?).or(relationships.first()).copied()
    }

    /// From the source to the target in this column. Nothing for one that is not to be read.
    fn relationship(
        &self,
        row: Row,
        target: usize,
        crosswalk: &mut Crosswalk<T>,
        problems: &mut Problems,
    ) -> Result<Option<Option<Relationship>>, Problem> {
        let (sheet, column) = (self.columns.sheet, self.relationship_column(target));
        let Some((column, cell)) = column.zip(row.text(column)) else { return Ok(Some(None)) };
        match (relationship(cell), self.subject) {
            (Some(Some(kind)), Some(CrosswalkEnd::Target)) => return Ok(Some(Some(kind.reversed()))),
            (Some(Some(kind)), subject) if subject.is_some() || kind == kind.reversed() => return Ok(Some(Some(kind))),
            (Some(Some(_)), _) => {
                let ask = "Give `--relationship-of source` or `--relationship-of target` (`relationshipOf`).";
                return Err(Problem::at(
                    sheet.cell_place(row, column),
                    format!("The table does not tell of which standard's clause it says {}. {ask}", text::quote(cell)),
                ));
            }
            _ if denies(cell) => crosswalk.warnings.add(&sheet.row_place(row), UNRELATED),
            _ => problems.add(
                &sheet.cell_place(row, column),
                format!("{} is not equal, subset, superset or intersects.", text::quote(cell)),
            ),
        }
        Ok(None)
    }

    fn meant(&self, row: Row, column: usize) -> Option<&Option<String>> {
        self.numbers.get(&column)?.get(&row.number)
    }

    /// A cell's text, or the code that its number stands for.
    fn code<'s>(&'s self, row: Row, column: usize, text: &'s str, problems: &mut Problems) -> &'s str {
        let Some(meant) = self.meant(row, column) else { return text };
        meant.as_deref().unwrap_or_else(|| {
            let doubt = format!(
                "The number {text} can be the code {text} or {text}0. Format the column as text and type it again."
            );
            problems.add(&self.columns.sheet.cell_place(row, column), doubt);
            text
        })
    }

    fn froms(&self, row: Row<'a>, crosswalk: &mut Crosswalk<T>, problems: &mut Problems) -> Vec<T> {
        let (sheet, unmatched, mut all) = (self.columns.sheet, &mut crosswalk.unmatched, Vec::new());
        if self.source_cells(row).next().is_none() {
            unmatched.add(&sheet.row_place(row), "The row names no clause of the source standard.");
        }
        let most = if self.columns.are_sources_alike { usize::MAX } else { 1 };
        for (column, lookup, cell) in self.source_cells(row).rev().take(most) {
            let place = sheet.cell_place(row, column);
            self.check_comma(row, column, lookup, problems);
            let froms = known(lookup.sources(self.code(row, column, cell, problems)), &place, "source", unmatched);
            if !froms.is_empty() && split(cell).statement.is_none() && self.meant(row, column).is_none() {
                report_unread(lookup.also_named(cell, &froms), &place, unmatched);
            }
            all.extend(froms);
        }
        all
    }

    /// Where the decimal mark is a comma, a spreadsheet writes the code 7.2 as `7,2`.
    fn check_comma(&self, row: Row, column: usize, lookup: &Lookup<T>, problems: &mut Problems) {
        let parts = row.text(column).and_then(|cell| cell.split_once(','));
        let Some((whole, part)) =
            parts.filter(|(whole, part)| whole.parse::<u8>().is_ok() && part.parse::<u8>().is_ok())
        else {
            return;
        };
        if lookup.codes.find(&format!("{whole}.{part}")).or(lookup.codes.find(&format!("A.{whole}.{part}"))).is_some() {
            let doubt = format!(
                "\"{whole},{part}\" can be one code or two. Write {whole}.{part}, or put a space after the comma."
            );
            problems.add(&self.columns.sheet.cell_place(row, column), doubt);
        }
    }

    fn tos(
        &self,
        row: Row,
        wanted: &[(usize, &Lookup<T>, &str)],
        crosswalk: &mut Crosswalk<T>,
        problems: &mut Problems,
    ) -> Vec<T> {
        let (mut tos, place) = (Vec::new(), |column: usize| self.columns.sheet.cell_place(row, column));
        for cell in wanted.chunk_by(|a, b| a.0 == b.0) {
            self.check_comma(row, cell[0].0, cell[0].1, problems);
        }
        for &(column, lookup, item) in wanted {
            let found = lookup.find_all(self.code(row, column, item, problems));
            crosswalk.references += found.len();
            tos.extend(known(found, &place(column), "target", &mut crosswalk.unmatched));
            if tos.len() > crate::limits::MAPPINGS {
                return tos;
            }
        }
        for &(column, lookup, item) in
            wanted.iter().filter(|(_, lookup, item)| item.contains(char::is_whitespace) && lookup.finds_any(item))
        {
            report_unread(lookup.also_named(item, &tos), &place(column), &mut crosswalk.unmatched);
        }
        tos
    }
}

/// The clauses that were found. The other codes are noted.
fn known<T>(found: Vec<(String, Option<T>)>, place: &str, side: &str, unmatched: &mut Problems) -> Vec<T> {
    for (code, _) in found.iter().filter(|(_, clause)| clause.is_none()) {
        unmatched.add(place, format!("{} is no clause of the {side} standard.", text::quote(code)));
    }
    found.into_iter().filter_map(|(_, clause)| clause).collect()
}

fn report_unread(code: Option<&str>, place: &str, unmatched: &mut Problems) {
    if let Some(code) = code {
        unmatched.add(place, format!("{} was not read. List bare codes, with commas between them.", text::quote(code)));
    }
}
