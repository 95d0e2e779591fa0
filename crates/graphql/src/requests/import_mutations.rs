//! Importing a list of requests for evidence.

use tickmark_formats::{
    requests::{RequestField, RequestListOptions},
    tracker::DateOrder,
};
use tickmark_gateway::{Read, WithReading};

use crate::prelude::*;

/// Which column of a list of requests holds a field.
#[derive(InputObject)]
struct RequestColumn {
    /// The field.
    field: Enum<RequestField>,
    /// The column, by its name or its letters.
    column: String,
}

/// A table of requests for evidence.
#[derive(InputObject)]
struct EvidenceRequestImportInput {
    /// The audit, which must be neither over nor approved.
    audit_id: ID,
    /// The table, in CSV, TSV or XLSX.
    file: Upload,
    #[graphql(flatten)]
    table: TableOptions,
    /// The columns that are not found by their usual names.
    columns: Option<Vec<RequestColumn>>,
    /// How to read a date such as `03/04/2025`. Without it the other dates must show the order.
    date_order: Option<Enum<DateOrder>>,
    /// True only counts, and changes nothing.
    dry_run: Option<bool>,
}

payload! {
    /// What the import of requests did, or would do.
    EvidenceRequestImportPayload(done: Read<commands::ImportedRequests>) {
        /// The new requests.
        created: Option<usize> = Some(done.output.created),
        /// The rows that the audit has a request for already. Those are left as they are.
        known: Option<usize> = Some(done.output.known),
        /// Which sheets and columns were taken for what.
        reading: Vec<String> = done.reading,
        /// What was left out or guessed.
        warnings: Vec<String> = done.output.warnings,
    }
}

#[fields(request_import_mutations)]
impl Mutation {
    /// Imports requests with their clauses, assignees and dates, all or nothing. Needs an auditor.
    async fn evidence_request_import(
        &self,
        ctx: &Context<'_>,
        input: EvidenceRequestImportInput,
    ) -> Result<EvidenceRequestImportPayload> {
        let EvidenceRequestImportInput { audit_id, file, table, columns, date_order, dry_run } = input;
        let columns = columns.into_iter().flatten().map(|named| (named.field.0, named.column)).collect();
        let options = RequestListOptions { sheet: table.into(), columns, date_order: word(date_order) };
        let command = async {
            let (audit, file) = (id(&audit_id, "auditId")?, ctx.file(file.index())?);
            Ok(WithReading(ctx.session().read_requests(audit, file, options, dry_run == Some(true)).await?))
        };
        submit_prepared(ctx, command).await
    }
}
