//! Mappings between the clauses of different standards.

use tickmark_domain::standard::Relationship;
use tickmark_formats::crosswalk::{BareCodes, CrosswalkEnd, CrosswalkOptions};
use tickmark_gateway::{Read, WithReading};

use crate::prelude::*;

/// A new mapping.
#[derive(InputObject)]
struct ClauseMappingCreateInput {
    /// The first clause.
    source_id: ID,
    /// The second clause, of another standard.
    target_id: ID,
    /// How the source compares with the target.
    relationship: Enum<Relationship>,
    /// Why they are mapped.
    notes: Option<String>,
}

inputs! {
    /// A mapping and what to change. A field that is omitted stays as it is.
    ClauseMappingUpdateInput(id, reason: Option<String>) {
        /// How the source compares with the target.
        relationship: MaybeUndefined<Enum<Relationship>>,
        /// Why they are mapped.
        notes: MaybeUndefined<String>,
    }

    /// A mapping to delete.
    ClauseMappingDeleteInput(id, reason: Option<String>) {}

    /// A mapping to restore.
    ClauseMappingRestoreInput(id, reason: Option<String>) {}
}

/// A file that maps one standard to another.
#[derive(InputObject)]
struct CrosswalkImportInput {
    /// A table in CSV, TSV or XLSX, an OSCAL mapping collection, or a library of CISO Assistant.
    file: Upload,
    /// The standard that has one clause to a row.
    source_standard_id: ID,
    /// The standard whose clauses each row lists.
    target_standard_id: ID,
    #[graphql(flatten)]
    table: TableOptions,
    /// The source's column, by name or letters. The default is where its codes stand.
    source_column: Option<String>,
    /// The target's column, by name or letters. The default is where its codes stand.
    target_column: Option<String>,
    /// Where a cell lists several standards as `Label: code` lines, what the labels of the target's lines hold.
    target_label: Option<String>,
    /// What a table means by a code such as `8.2`, where there is a control A.8.2 too. The default is what it says.
    bare_codes: Option<Enum<BareCodes>>,
    /// Whose clause is the subset, where a table says "subset". The default is what its columns' names and order say.
    relationship_of: Option<Enum<CrosswalkEnd>>,
    /// True only counts, and changes nothing.
    dry_run: Option<bool>,
}

payload! {
    /// The outcome of a change to a mapping.
    ClauseMappingPayload { clause_mapping: ClauseMapping }
}

payload! {
    /// What the import of a crosswalk did, or would do.
    CrosswalkImportPayload(done: Read<commands::ImportedCrosswalk>) {
        /// How many references the table makes, matched or not.
        references: Option<usize> = Some(done.output.references),
        /// The new mappings. Where the table gives no relationship, it is `INTERSECTS`.
        created: Option<usize> = Some(done.output.created),
        /// The mappings that got another relationship.
        updated: Option<usize> = Some(done.output.updated),
        /// The references that were mapped already, or that the table repeats.
        unchanged: Option<usize> = Some(done.output.unchanged),
        /// Each code that no clause has, with its cell.
        unmatched: Vec<String> = done.output.unmatched,
        /// What the file was read as: its format, or which sheets and columns were taken for what.
        reading: Vec<String> = done.reading,
        /// What was left out or guessed.
        warnings: Vec<String> = done.output.warnings,
    }
}

#[fields(crosswalk_mutations)]
impl Mutation {
    /// Maps a clause to one of another standard.
    async fn clause_mapping_create(
        &self,
        ctx: &Context<'_>,
        input: ClauseMappingCreateInput,
    ) -> Result<ClauseMappingPayload> {
        let ClauseMappingCreateInput { source_id, target_id, relationship, notes } = input;
        submit(ctx, || {
            Ok(commands::ClauseMappingCreate {
                source: id(&source_id, "sourceId")?,
                target: id(&target_id, "targetId")?,
                relationship: relationship.0,
                notes,
            })
        })
        .await
    }

    /// Edits a mapping.
    async fn clause_mapping_update(
        &self,
        ctx: &Context<'_>,
        input: ClauseMappingUpdateInput,
    ) -> Result<ClauseMappingPayload> {
        submit(ctx, || {
            Ok(commands::ClauseMappingUpdate {
                target: input.target()?,
                relationship: word_patch(input.relationship),
                notes: patch(input.notes),
            })
        })
        .await
    }

    /// Deletes a mapping. This can be undone.
    async fn clause_mapping_delete(
        &self,
        ctx: &Context<'_>,
        input: ClauseMappingDeleteInput,
    ) -> Result<ClauseMappingPayload> {
        submit(ctx, || Ok(commands::ClauseMappingDelete(input.target()?))).await
    }

    /// Restores a deleted mapping.
    async fn clause_mapping_restore(
        &self,
        ctx: &Context<'_>,
        input: ClauseMappingRestoreInput,
    ) -> Result<ClauseMappingPayload> {
        submit(ctx, || Ok(commands::ClauseMappingRestore(input.target()?))).await
    }

    /// Imports the mappings of a file. Codes are matched across spellings, and those that match nothing are reported.
    async fn crosswalk_import(&self, ctx: &Context<'_>, input: CrosswalkImportInput) -> Result<CrosswalkImportPayload> {
        let command = async {
            let standards = [
                id(&input.source_standard_id, "sourceStandardId")?,
                id(&input.target_standard_id, "targetStandardId")?,
            ];
            let (bare_codes, relationship_of) = (word(input.bare_codes), word(input.relationship_of));
            let CrosswalkImportInput { file, table, source_column, target_column, target_label, dry_run, .. } = input;
            let options = CrosswalkOptions {
                sheet: table.into(),
                source_column,
                target_column,
                target_label,
                bare_codes,
                relationship_of,
            };
            ctx.session()
                .read_crosswalk(ctx.file(file.index())?, standards, options, dry_run == Some(true))
                .await
                .map(WithReading)
        };
        submit_prepared(ctx, command).await
    }
}
