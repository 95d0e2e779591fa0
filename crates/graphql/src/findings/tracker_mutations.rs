//! Importing findings from an older tracker.

use tickmark_formats::tracker::{DateOrder, TrackerField, TrackerOptions};
use tickmark_gateway::{Read, WithReading};

use crate::prelude::*;

/// Which column holds a field.
#[derive(InputObject)]
struct TrackerColumn {
    /// The field.
    field: Enum<TrackerField>,
    /// The column, by its name or its letters.
    column: String,
}

/// A table of findings from an older tracker.
#[derive(InputObject)]
struct FindingImportInput {
    /// The table, in CSV, TSV or XLSX.
    file: Upload,
    #[graphql(flatten)]
    table: TableOptions,
    /// The columns that are not found by their usual names.
    columns: Option<Vec<TrackerColumn>>,
    /// How to read a date such as `03/04/2025`. Without it the other dates must show the order.
    date_order: Option<Enum<DateOrder>>,
    /// A name for the tracker, which keeps its ids apart from another's.
    tracker: Option<String>,
    /// The standard of the clauses that the rows name. The default is the one active standard that has the code.
    standard_id: Option<ID>,
    /// True only counts, and changes nothing.
    dry_run: Option<bool>,
}

payload! {
    /// What the import of findings did, or would do.
    FindingImportPayload(done: Read<commands::ImportedFindings>) {
        /// The new findings.
        created: Option<usize> = Some(done.output.created),
        /// The rows that an earlier import has brought in. They are left as they are.
        known: Option<usize> = Some(done.output.known),
        /// Which sheets and columns were taken for what.
        reading: Vec<String> = done.reading,
        /// What was left out or guessed.
        warnings: Vec<String> = done.output.warnings,
    }
}

#[fields(tracker_mutations)]
impl Mutation {
    /// Imports findings with their statuses, dates and assignees, all or nothing. Needs the role `AUDITOR` or `ADMIN`.
    async fn finding_import(&self, ctx: &Context<'_>, input: FindingImportInput) -> Result<FindingImportPayload> {
        let FindingImportInput { file, table, columns, date_order, tracker, standard_id, dry_run } = input;
        let columns = columns.into_iter().flatten().map(|named| (named.field.0, named.column)).collect();
        let options = TrackerOptions { sheet: table.into(), columns, date_order: word(date_order) };
        let command = async {
            let standard = optional_id(&standard_id, "standardId")?;
            let read = ctx.session().read_tracker(ctx.file(file.index())?, options, tracker, dry_run == Some(true));
            Ok(WithReading(read.await?.within(standard)))
        };
        submit_prepared(ctx, command).await
    }
}
