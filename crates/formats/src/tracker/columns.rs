//! Finding a tracker's sheets, their header and which column holds what.

use std::cmp::Reverse;

use tickmark_domain::{Word, finding::FindingStatus, text};

use super::{Field, TrackerOptions, vocabulary};
use crate::{
    Problem,
    sheet::{Header, Row, Rows, Sheet, words},
};

/// The usual names of each column, the likeliest first.
const NAMES: &[(Field, &str)] = &[
    (
        Field::Title,
        "title|finding title|summary|subject|short description|weakness name|vulnerability name|finding name|issue title|headline|\
        name|finding|issue|weakness|vulnerability|nonconformity|non conformity|observation|subjects|\
        titel|zusammenfassung|betreff|titre|resume|sujet|titulo|resumen",
    ),
    (
        Field::Id,
        "id|issue key|key|finding id|issue id|poam id|poa m id|poa m item id|external id|legacy id|ticket|reference|ref|number|no|#|\
        finding identifier|finding number|finding no|finding ref|issue number|ticket id|nc no|nc number|\
        vorgangsschlussel|cle de ticket|clave de incidencia",
    ),
    (
        Field::Description,
        "description|details|detail|finding description|weakness description|vulnerability description|\
        control vulnerability description|finding|body|beschreibung|descripcion",
    ),
    (
        Field::Status,
        "status|state|finding status|poa m status|incident state|current status|issue status|remediation status|estado|etat|statut",
    ),
    (
        Field::Severity,
        "adjusted risk rating|severity|criticality|grade|risk rating|original risk rating|risk level|rating|priority|risk|\
        schweregrad|prioritat|severite|priorite|severidad|prioridad",
    ),
    (Field::Kind, "kind|finding type|type|classification|category|finding category|issue type"),
    (
        Field::Assignee,
        "assignee email|assignee e mail|assignee|assigned to|assigned|responsible|responsible party|point of contact|poc|email|\
        bearbeiter|responsable|persona asignada",
    ),
    (Field::Owner, "owner email|owner e mail|owner|risk owner"),
    (
        Field::Raised,
        "first seen|first seen at|created|created at|created on|created date|date created|raised|raised on|date raised|opened|\
        opened at|opened on|opened date|date opened|found|date found|identified|date identified|discovered|reported|original detection date|\
        detection date|sys created on|audit date|date|erstellt|creation|creada",
    ),
    (
        Field::Due,
        "due|due date|due at|due on|due by|deadline|target date|updated scheduled completion date|scheduled completion date|\
        initial scheduled completion date|poa m scheduled completion date|planned completion date|falligkeitsdatum|date d echeance|\
        fecha de vencimiento",
    ),
    (
        Field::Ended,
        "ended|resolved|resolved at|resolved on|resolved date|date resolved|resolution date|closed|closed at|closed on|closed date|\
        date closed|close date|closure date|mitigated date|mitigated|actual completion date|completion date|poa m completion date|\
        erledigt|resolu|resuelta",
    ),
    (
        Field::Reason,
        "reason|resolution|resolved reason|closed reason|closure reason|justification|close notes|resolution notes|losung|resolucion",
    ),
    (Field::RootCause, "root cause|cause"),
    (
        Field::CorrectiveAction,
        "corrective action|remediation|overall remediation plan|remediation plan|action plan|mitigation|mitigation plan|action",
    ),
    (
        Field::Clauses,
        "clause|clauses|control|controls|control id|security control number|security control number nc na controls only|\
        clause ref|clause reference|clause no|requirement",
    ),
];
/// The fields of which a row takes the first column that it fills.
const SEVERAL: &[Field] = &[Field::Ended, Field::Reason];
/// The columns that take the place of another where that is blank, each after the one that it follows.
const SECOND_CHOICES: &[(&str, &str)] = &[
    ("adjusted risk rating", "original risk rating"),
    ("updated scheduled completion date", "initial scheduled completion date"),
];

/// A column that says something of the status, and is kept as it is too.
#[derive(Clone, Copy, PartialEq)]
pub enum Sign {
    /// To do, in progress or done.
    Category,
    /// How it ended.
    Resolution,
    /// A yes gives it this status.
    Flag(FindingStatus),
    /// A no means that it has ended.
    Active,
    /// When the status last changed.
    Changed,
}

/// The flags stand in the order in which they count.
const SIGNS: &[(Sign, &str)] = &[
    (Sign::Category, "status category|state category|statuskategorie|categorie d etat|categoria de estado"),
    (
        Sign::Resolution,
        "resolution|state reason|close code|resolution code|closure reason|closed reason|close reason|losung|resolucion",
    ),
    (Sign::Flag(FindingStatus::Closed), "false positive|false p|is false positive|false alarm"),
    (Sign::Flag(FindingStatus::Closed), "duplicate|is duplicate"),
    (Sign::Flag(FindingStatus::Closed), "out of scope"),
    (
        Sign::Flag(FindingStatus::RiskAccepted),
        "risk accepted|is risk accepted|accepted risk|accepted|operational requirement",
    ),
    (
        Sign::Flag(FindingStatus::Resolved),
        "is mitigated|mitigated|fixed|is fixed|resolved|is resolved|remediated|done|completed",
    ),
    (Sign::Flag(FindingStatus::Closed), "closed|is closed"),
    (Sign::Active, "active|is active|open|is open"),
    (Sign::Changed, "status date|status category changed"),
];

pub struct Table<'a> {
    pub sheet: &'a Sheet,
    pub header: Header,
    pub rows: Rows<'a>,
    /// Each column with its field. A field can have several, as with one date for resolved and one for closed.
    pub fields: Vec<(Field, usize)>,
    pub signs: Vec<(Sign, usize)>,
    /// Whether a tracker has written it, whose users can make up statuses and priorities. In a table that people type,
    /// an unknown word may be a slip.
    pub is_export: bool,
}

/// Some exports leave out the spaces, as in `FALSEPOSITIVE`.
fn is_called(heading: &str, name: &str) -> bool {
    heading == name || heading.bytes().eq(name.bytes().filter(|byte| *byte != b' '))
}

impl<'a> Table<'a> {
    fn new(sheet: &'a Sheet, header: Header, rows: Rows<'a>, options: &TrackerOptions) -> Option<Self> {
        let named = options.columns.iter().map(|(field, name)| Some((*field, header.column(name)?)));
        let mut fields: Vec<(Field, usize)> = named.collect::<Option<_>>()?;
        let mut headings: Vec<(usize, String)> = header.filled().map(|(column, name)| (column, words(name))).collect();
        let values = |column: usize| {
            rows.iter()
                .filter_map(move |row| row.text(column))
                .filter(|cell| !vocabulary::is_placeholder(cell))
                .take(100)
        };
        let mostly = |column: usize, fits: &dyn Fn(&str) -> bool| {
            values(column).filter(|cell| fits(cell)).count() * 2 >= values(column).count().max(1)
        };
        let is_flags = |column: usize| mostly(column, &|cell| vocabulary::yes_or_no(cell).is_some());
        let is_of_standard =
            |name: &str| name.starts_with("iso ") || name.starts_with("nist ") || name.starts_with("annex a");
        let first = headings.first().map(|(_, name)| name.clone()).unwrap_or_default();
        let has_text = |stem: &&str| {
            headings.iter().any(|(_, name)| matches!(name.strip_prefix(*stem), Some(" title" | " description")))
        };
        let own_stem = first.strip_suffix(" id").filter(has_text).filter(|stem| *stem != "control");
        // An export can have a name twice, over an empty column and a filled one.
        headings.sort_by_cached_key(|(column, _)| rows.iter().take(20).all(|row| row.text(*column).is_none()));
        for (field, names) in NAMES.iter().filter(|(field, _)| !options.columns.contains_key(field)) {
            let fits = |column: usize, name: &str| match field {
                // `Type` can as well be `Bug` or `Task`.
                Field::Kind => {
                    matches!(name, "kind" | "finding type")
                        || mostly(column, &|cell| vocabulary::kind(cell).is_some())
                        || (name == "classification"
                            && mostly(column, &|cell| {
                                vocabulary::grade(cell).is_some() || vocabulary::kind(cell).is_some()
                            }))
                }
                Field::Ended => !is_flags(column),
                _ => true,
            };
            let free = || headings.iter().filter(|(column, _)| fields.iter().all(|(_, used)| used != column));
            let mut found: Vec<(usize, &str)> = names
                .split('|')
                .filter_map(|name| {
                    let (column, _) = free().find(|(_, heading)| is_called(heading, name))?;
                    fits(*column, name).then_some((*column, name))
                })
                .collect();
            if *field == Field::Clauses {
                found.extend(
                    headings
                        .iter()
                        .filter(|(_, name)| is_of_standard(name))
                        .map(|(column, name)| (*column, name.as_str())),
                );
            }
            // A list can have a word of its own for its items, as in `Gap ID` and `Gap Description`.
            if let Some(stem) =
                own_stem.filter(|_| found.is_empty() && [Field::Id, Field::Title, Field::Description].contains(field))
            {
                let wanted = format!("{stem} {}", field.as_str().to_lowercase());
                found.extend(free().find(|(_, name)| *name == wanted).map(|(column, name)| (*column, name.as_str())));
            }
            if *field == Field::Severity {
                // ServiceNow's `severity` is hardly used, and a priority can be a bare number.
                found.sort_by_key(|(column, name)| {
                    *name != SECOND_CHOICES[0].0 && !mostly(*column, &|cell| vocabulary::severity(cell).is_some())
                });
                let is_service_now = headings.iter().any(|(_, name)| name == "short description");
                found.sort_by_key(|(_, name)| is_service_now && *name != "priority");
            }
            let first = found.first().map(|(_, name)| *name).unwrap_or_default();
            let is_wanted = |(_, name): &&(usize, &str)| {
                *name == first || SEVERAL.contains(field) || SECOND_CHOICES.contains(&(first, name))
            };
            fields.extend(found.iter().filter(is_wanted).map(|(column, _)| (*field, *column)));
        }
        let signs = SIGNS.iter().filter_map(|(sign, names)| {
            let is_free = |column: usize| fields.iter().all(|(field, used)| *used != column || *field == Field::Reason);
            let fits = |column: usize| {
                !matches!(sign, Sign::Flag(_) | Sign::Active)
                    || values(column).any(|cell| vocabulary::yes_or_no(cell).is_some())
            };
            let found = headings.iter().find(|(column, heading)| {
                names.split('|').any(|name| is_called(heading, name)) && is_free(*column) && fits(*column)
            });
            Some((*sign, found?.0))
        });
        let is_export =
            headings.iter().any(|(_, name)| ["issue key", "issue type", "short description"].contains(&name.as_str()));
        let table = Self { sheet, signs: signs.collect(), header, rows, fields, is_export };
        // Where there are only descriptions, each one's start is its title.
        (table.has(Field::Title) || (table.has(Field::Description) && table.fields.len() > 2)).then_some(table)
    }

    pub fn has(&self, field: Field) -> bool {
        self.columns(field).next().is_some()
    }

    pub fn columns(&self, field: Field) -> impl Iterator<Item = usize> {
        self.fields.iter().filter(move |(other, _)| *other == field).map(|(_, column)| *column)
    }

    pub fn field_of(&self, column: usize) -> Option<Field> {
        self.fields.iter().find(|(_, used)| *used == column).map(|(field, _)| *field)
    }

    pub fn sign<'r>(&self, row: Row<'r>, sign: Sign) -> Option<&'r str> {
        row.text(self.signs.iter().find(|(other, _)| *other == sign)?.1)
            .filter(|cell| !vocabulary::is_placeholder(cell))
    }

    /// What the sheet's name says of its findings, as in `Closed POA&M Items`.
    pub fn status_by_name(&self) -> Option<FindingStatus> {
        words(self.sheet.name.as_deref()?).split(' ').find_map(|word| match word {
            "open" | "not" | "be" | "unresolved" => Some(FindingStatus::New),
            // A POA&M's item is closed once it is remedied.
            "closed" | "resolved" | "completed" | "remediated" | "fixed" => Some(FindingStatus::Resolved),
            _ => None,
        })
    }

    pub fn reading(&self) -> String {
        let signs = self.signs.iter().filter(|(sign, _)| *sign != Sign::Changed).map(|(_, column)| *column);
        let roles = Field::ALL.iter().map(|field| {
            let columns = self.columns(*field).chain(signs.clone().filter(|_| *field == Field::Status));
            (field.as_str().to_lowercase().replace('_', "-"), columns.collect())
        });
        let by_name = self
            .status_by_name()
            .filter(|_| !self.has(Field::Status))
            .map(|status| format!("{} by the sheet's name", status.as_str()));
        self.sheet.reading(&self.header, &roles.collect::<Vec<_>>(), by_name.as_slice())
    }
}

/// The sheet with the most fields, and those that have its header.
pub fn find<'a>(sheets: &'a [Sheet], options: &TrackerOptions) -> Result<Vec<Table<'a>>, Problem> {
    let of_sheet = |sheet: &'a Sheet| {
        let candidates = sheet.header_candidates(&options.sheet).into_iter();
        candidates
            .filter_map(|(header, rows)| Table::new(sheet, header, rows, options))
            .min_by_key(|table| Reverse(table.fields.len()))
    };
    let mut tables: Vec<Table> =
        sheets.iter().filter(|sheet| sheets.len() == 1 || !sheet.is_sample()).filter_map(of_sheet).collect();
    let Some(best) = tables.iter().min_by_key(|table| Reverse(table.fields.len())) else {
        let named: String =
            options.columns.values().map(|name| format!(" and a column {}", text::quote(name))).collect();
        return Err(Problem::new(format!(
            "No header row has a column for the title, such as \"Title\" or \"Summary\"{named}. Name the columns: `--column title=COLUMN` (`columns`)."
        )));
    };
    let (header, name) = (best.header.clone(), best.sheet.name.clone());
    tables.retain(|table| table.sheet.name == name || table.header.is_like(&header));
    Ok(tables)
}
