//! Importing a standard from a file, all or nothing.

use std::collections::HashSet;

use serde::{Deserialize, Serialize};
use serde_json::json;
use sha2::{Digest, Sha256};
use tickmark_domain::{
    Code,
    id::EntityType,
    log::{Action, ChangeSource},
    role::Permission,
    text,
    tree::{Node, Tree},
};
use tickmark_entity::{Baseline, Clause, ClauseId, Standard, StandardId};
use tickmark_formats::{
    ColumnMapping, SheetOptions, StandardFile,
    catalog::{self, Catalog},
};
use tickmark_store::Result;

use super::{baseline::import_profile, clause::place, standard::StandardFields};
use crate::{
    gate::{Command, Intent, Session, Tx, aside},
    shared::{File, FromFile},
};

#[derive(Clone, Default, Serialize)]
pub struct StandardImportOptions {
    pub code: Option<String>,
    pub version: Option<String>,
    pub name: Option<String>,
    /// For a profile: the standard that it chooses from.
    pub standard: Option<StandardId>,
    pub sheet: SheetOptions,
    pub columns: ColumnMapping,
    pub dry_run: bool,
    /// For a library: the translation to take.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub language: Option<String>,
}

/// A file that has been read and checked, and only needs saving.
#[derive(Serialize)]
pub struct StandardImport {
    #[serde(skip)]
    file: StandardFile,
    /// Of the content and not of the bytes, so that the same catalog in another encoding is still the same.
    digest: String,
    options: StandardImportOptions,
    /// By this a profile may name the file.
    #[serde(skip)]
    file_stem: Option<String>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct ImportedStandard {
    /// Nothing after a dry run.
    pub standard: Option<Standard>,
    /// What a profile has become.
    pub baseline: Option<Baseline>,
    pub code: String,
    pub version: String,
    pub name: String,
    pub clause_count: usize,
    pub auditable_count: usize,
    pub withdrawn_count: usize,
    pub warnings: Vec<String>,
    /// After a dry run, the clauses that would be made or chosen, in document order.
    #[serde(skip)]
    pub preview: Vec<Clause>,
}

impl ImportedStandard {
    pub(super) fn counting(standard: &Standard, clauses: &[Clause], warnings: Vec<String>) -> Self {
        Self {
            standard: None,
            baseline: None,
            code: standard.code.clone(),
            version: standard.version.clone(),
            name: standard.name.clone(),
            clause_count: clauses.len(),
            auditable_count: clauses.iter().filter(|clause| clause.is_auditable).count(),
            withdrawn_count: clauses.iter().filter(|clause| clause.is_withdrawn).count(),
            warnings,
            preview: Vec::new(),
        }
    }
}

fn intent() -> Intent {
    Intent::new(Permission::ManageStandards, Action::Import, EntityType::Standard).by_way_of(ChangeSource::Import)
}

impl Session {
    /// Parses a file into the command that imports it, so that the log's lock is not held meanwhile.
    pub async fn read_standard(&self, file: File, options: StandardImportOptions) -> Result<StandardImport> {
        self.authorise(intent()).await?;
        aside(move || {
            let mut read = tickmark_formats::read_standard_in(
                options.language.as_deref(),
                &file.content,
                &options.sheet,
                &options.columns,
            )?;
            if let StandardFile::Catalog(catalog @ Catalog { code: None, .. }) = &mut read {
                let name = file.name.rsplit(['/', '\\']).next().unwrap_or_default().trim_end_matches(".gz");
                catalog.code = catalog::slug(name.rsplit_once('.').map_or(name, |(stem, _)| stem));
            }
            Ok(StandardImport {
                file_stem: tickmark_formats::file_stem(&file.name),
                ..StandardImport::new(read, options)?
            })
        })
        .await
    }
}

impl StandardImport {
    fn new(file: StandardFile, options: StandardImportOptions) -> Result<Self> {
        let content = match &file {
            StandardFile::Catalog(catalog) => serde_json::to_vec(&catalog.clauses)?,
            StandardFile::Profile(profile) => serde_json::to_vec(profile)?,
        };
        Ok(Self { file, digest: hex::encode(Sha256::digest(content)), options, file_stem: None })
    }

    /// The command that installs one of the standards that ship with Tickmark.
    pub fn built_in(code: &str) -> Result<Self> {
        let missing = || {
            Code::NotFound
                .at("code", format!("{} is not built in. `builtInStandards` lists those that are.", text::quote(code)))
        };
        Self::new(
            StandardFile::Catalog(tickmark_formats::builtin::find(code).ok_or_else(missing)?),
            StandardImportOptions::default(),
        )
    }

    fn standard(&self, tx: &Tx, catalog: &Catalog, warnings: &mut Vec<String>) -> Result<Standard> {
        let options = &self.options;
        let code = options.code.clone().or(catalog.code.clone());
        let code = code
            .ok_or_else(|| Code::Invalid.at("code", "The file does not say which standard it holds. Give a `code`."))?;
        let version = options.version.clone().or(catalog.version.clone()).unwrap_or_else(|| {
            warnings.push("The file names no version, so the standard got version 1.".to_owned());
            "1".to_owned()
        });
        let fields = StandardFields {
            name: options.name.clone().or(catalog.name.clone()).or(Some(code.clone())).into(),
            code: Some(code).into(),
            version: Some(version).into(),
            short_name: catalog.short_name.clone().into(),
            description: catalog.description.clone().into(),
            publisher: catalog.publisher.clone().into(),
            domain: catalog.domain.into(),
            ..StandardFields::default()
        };
        Ok(fields.apply(Standard {
            id: tx.new_id(),
            is_active: true,
            import_digest: Some(self.digest.clone()),
            file_stem: self.file_stem.clone(),
            metadata: catalog.urn.as_ref().map(|urn| json!({"urn": urn})),
            ..Standard::default()
        })?)
    }

    fn clauses(ids: &[ClauseId], catalog: &Catalog, standard: &Standard) -> Result<Vec<Clause>> {
        let drafts = &catalog.clauses;
        let nodes = drafts.iter().zip(ids).map(|(draft, id)| Node {
            id: *id,
            parent: draft.parent.map(|parent| ids[parent]),
            code: draft.code.clone(),
            is_auditable: draft.is_auditable,
        });
        let places = Tree::new(nodes).places().map_err(|refusal| refusal.at("file"))?;
        let clauses = places.into_iter().map(|at| {
            let draft = &drafts[ids.binary_search(&at.id).expect("ids are made in ascending order")];
            let clause = Clause {
                id: at.id,
                standard_id: standard.id,
                code: draft.code.clone(),
                title: draft.title.clone(),
                description: draft.description.clone(),
                description_long: draft.guidance.clone(),
                is_auditable: draft.is_auditable,
                is_withdrawn: draft.is_withdrawn,
                metadata: (!draft.metadata.is_empty()).then(|| draft.metadata.clone().into()),
                ..Clause::default()
            };
            place(clause, at)
        });
        Ok(clauses.collect())
    }
}

impl FromFile for StandardImport {
    fn reading(&self) -> Vec<String> {
        let StandardFile::Catalog(catalog) = &self.file else { return vec!["An OSCAL profile.".to_owned()] };
        let baselines = catalog
            .baselines
            .iter()
            .map(|one| format!("The baseline {}: {} clauses.", text::quote(&one.name), one.clauses.len()));
        catalog.reading.iter().cloned().chain(baselines).collect()
    }
}

impl Command for StandardImport {
    type Output = ImportedStandard;
    const ALONE: bool = true;

    fn intent(&self) -> Intent {
        intent()
    }

    async fn run(&self, tx: &mut Tx) -> Result<ImportedStandard> {
        let catalog = match &self.file {
            StandardFile::Catalog(catalog) => catalog,
            StandardFile::Profile(profile) => {
                return import_profile(tx, profile, &self.options, self.file_stem.clone()).await;
            }
        };
        if self.options.standard.is_some() {
            return Err(Code::Invalid
                .at("standardId", "`standardId` is for a profile, and this file holds a whole standard.")
                .into());
        }
        let mut warnings = catalog.warnings.messages();
        let standard = self.standard(tx, catalog, &mut warnings)?;
        if let Some(twin) = tx.twin_of(&standard).await? {
            let name = format!("{} version {}", text::quote(&twin.code), text::quote(&twin.version));
            return Err(if twin.import_digest == standard.import_digest {
                Code::NoChange.because(format!("This is already imported, as {name} ({}).", twin.id)).into()
            } else {
                Code::Conflict
                    .at(
                        "version",
                        format!("{name} exists with other content. Import the file under another `version`."),
                    )
                    .into()
            });
        }
        let ids: Vec<ClauseId> = catalog.clauses.iter().map(|_| tx.new_id()).collect();
        let clauses = Self::clauses(&ids, catalog, &standard)?;
        let mut baselines = Vec::new();
        for draft in &catalog.baselines {
            let chosen: HashSet<ClauseId> = draft.clauses.iter().map(|at| ids[*at]).collect();
            baselines.push(Baseline {
                id: tx.new_id(),
                standard_id: standard.id,
                name: text::required("file", &draft.name, text::NAME)?,
                version: standard.version.clone(),
                clause_ids: clauses
                    .iter()
                    .filter(|clause| chosen.contains(&clause.id))
                    .map(|clause| json!(clause.id))
                    .collect(),
                ..Baseline::default()
            });
        }
        let mut imported = ImportedStandard::counting(&standard, &clauses, warnings);
        if self.options.dry_run {
            imported.preview = clauses;
        } else {
            let mut change = tx.change();
            clauses.into_iter().for_each(|clause| change.also_create(clause));
            baselines.into_iter().for_each(|baseline| change.also_create(baseline));
            imported.standard = Some(tx.create(change, standard)?);
        }
        Ok(imported)
    }
}
