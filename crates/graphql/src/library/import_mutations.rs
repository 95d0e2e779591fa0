//! Importing standards.

use tickmark_formats::ColumnMapping;
use tickmark_gateway::{Read, WithReading};

use crate::prelude::*;

/// Which column of a table holds what, each by its name or its letters. The rest are found by their usual names.
#[derive(Default, InputObject)]
struct ClauseColumns {
    /// The clause's code.
    code: Option<String>,
    /// Its title.
    title: Option<String>,
    /// What it demands.
    description: Option<String>,
    /// Guidance and discussion.
    guidance: Option<String>,
    /// Its parent's code.
    parent: Option<String>,
    /// Whether it is auditable: yes or no.
    auditable: Option<String>,
    /// The levels above the clauses, from the top down. An empty list says that there are none.
    levels: Option<Vec<LevelColumns>>,
}

/// The column or the pair of columns of one level. A single one may hold the code and the title together.
#[derive(InputObject)]
struct LevelColumns {
    /// The heading's code.
    code: Option<String>,
    /// The heading's title.
    title: Option<String>,
}

impl From<ClauseColumns> for ColumnMapping {
    fn from(ClauseColumns { code, title, description, guidance, parent, auditable, levels }: ClauseColumns) -> Self {
        let levels = levels.map(|levels| levels.into_iter().map(|level| (level.code, level.title)).collect());
        Self { code, title, description, guidance, parent, auditable, levels }
    }
}

/// A file that holds a standard or a baseline.
#[derive(InputObject)]
struct StandardImportInput {
    /// An OSCAL catalog or profile in JSON, YAML or XML, a library of CISO Assistant, or a table in CSV, TSV or XLSX;
    /// gzipped or not.
    file: Upload,
    /// The standard's code. The default comes from the file. For a profile, it narrows down the standard meant.
    code: Option<String>,
    /// The standard's edition. The default comes from the file. For a profile, it narrows down the standard meant.
    version: Option<String>,
    /// The name of the standard or the baseline. The default comes from the file.
    name: Option<String>,
    /// For a profile, the standard that it chooses from. The default is the one that has its controls.
    standard_id: Option<ID>,
    #[graphql(flatten)]
    table: TableOptions,
    /// For a table, which column holds what.
    columns: Option<ClauseColumns>,
    /// For a library, the translation to take, such as `en`.
    language: Option<String>,
    /// True checks the file and shows what it would make, and changes nothing.
    dry_run: Option<bool>,
}

/// A built-in standard.
#[derive(InputObject)]
struct StandardInstallInput {
    /// Its code, as `builtInStandards` gives it.
    code: String,
}

inputs! {
    /// A baseline to delete.
    BaselineDeleteInput(id, reason: Option<String>) {}

    /// A baseline to restore.
    BaselineRestoreInput(id, reason: Option<String>) {}
}

payload! {
    /// The outcome of a change to a baseline.
    BaselinePayload { baseline: Baseline }
}

/// What an import made, or would make.
#[derive(Clone, SimpleObject)]
struct StandardImportSummary {
    /// The standard's code.
    code: String,
    /// Its edition.
    version: String,
    /// Its name.
    name: String,
    /// How many clauses it has, of all levels.
    clause_count: usize,
    /// How many of them are auditable.
    auditable_count: usize,
    /// How many of them are withdrawn.
    withdrawn_count: usize,
    /// What the file was read as: its format, or which sheets and columns were taken for what.
    reading: Vec<String>,
}

#[derive(Clone)]
struct ClausePreview(Arc<entity::Clause>);

/// A clause that a dry run would make.
#[object]
impl ClausePreview {
    /// Its code.
    fn code(&self) -> &str {
        &self.0.code
    }
    /// Its title.
    fn title(&self) -> &str {
        &self.0.title
    }
    /// What it demands.
    fn description(&self) -> Option<&str> {
        self.0.description.as_deref()
    }
    /// Its depth in the tree: 1 at the top.
    fn level(&self) -> i32 {
        self.0.level
    }
    /// The codes from the top down.
    fn path(&self) -> &str {
        &self.0.path
    }
    /// Whether an audit could test it.
    fn is_auditable(&self) -> bool {
        self.0.is_auditable
    }
    /// Whether its publisher has withdrawn it.
    fn is_withdrawn(&self) -> bool {
        self.0.is_withdrawn
    }
}

payload! {
    /// The outcome of importing a standard. Each problem of a file is one of the `userErrors`.
    StandardImportPayload(done: Read<commands::ImportedStandard>) {
        /// The new standard, or the one that a profile chooses from; null after a refusal or a dry run.
        standard: Option<Standard> = done.output.standard.map(shown),
        /// The baseline that a profile has become.
        baseline: Option<Baseline> = done.output.baseline.map(shown),
        /// What was made, or would be.
        summary: Option<StandardImportSummary> = Some(StandardImportSummary {
            code: done.output.code,
            version: done.output.version,
            name: done.output.name,
            clause_count: done.output.clause_count,
            auditable_count: done.output.auditable_count,
            withdrawn_count: done.output.withdrawn_count,
            reading: done.reading,
        }),
        /// After a dry run, the tree that would be made, in document order.
        preview: Vec<ClausePreview> = done.output.preview.into_iter().map(Arc::new).map(ClausePreview).collect(),
        /// What was left out, guessed or changed.
        warnings: Vec<String> = done.output.warnings,
    }
}

#[fields(standard_import_mutations)]
impl Mutation {
    /// Imports a standard, or a profile as a baseline, all or nothing. The format is told from the content. A new version
    /// sits beside the old one, and the same file again is refused with `NO_CHANGE`.
    async fn standard_import(&self, ctx: &Context<'_>, input: StandardImportInput) -> Result<StandardImportPayload> {
        let command = async {
            let options = commands::StandardImportOptions {
                code: input.code,
                version: input.version,
                name: input.name,
                standard: optional_id(&input.standard_id, "standardId")?,
                sheet: input.table.into(),
                columns: input.columns.unwrap_or_default().into(),
                language: input.language,
                dry_run: input.dry_run == Some(true),
            };
            ctx.session().read_standard(ctx.file(input.file.index())?, options).await.map(WithReading)
        };
        submit_prepared(ctx, command).await
    }

    /// Puts one of the built-in standards into the tenant.
    async fn standard_install(&self, ctx: &Context<'_>, input: StandardInstallInput) -> Result<StandardImportPayload> {
        submit_prepared(ctx, async { commands::StandardImport::built_in(&input.code).map(WithReading) }).await
    }

    /// Deletes a baseline. Scopes that were set from it stay as they are. This can be undone.
    async fn baseline_delete(&self, ctx: &Context<'_>, input: BaselineDeleteInput) -> Result<BaselinePayload> {
        submit(ctx, || Ok(commands::BaselineDelete(input.target()?))).await
    }

    /// Restores a deleted baseline.
    async fn baseline_restore(&self, ctx: &Context<'_>, input: BaselineRestoreInput) -> Result<BaselinePayload> {
        submit(ctx, || Ok(commands::BaselineRestore(input.target()?))).await
    }
}
