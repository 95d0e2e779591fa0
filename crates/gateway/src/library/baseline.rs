//! Baselines: OSCAL profiles, applied to a catalog that is already there.

use serde::Serialize;
use serde_json::json;
use tickmark_domain::{Code, log::Action, role::Permission, text};
use tickmark_entity::{Baseline, BaselineId, Clause};
use tickmark_formats::Profile;
use tickmark_store::{Result, sql};

use super::{
    choice::{Choice, best_choice},
    import::{ImportedStandard, StandardImportOptions},
};
use crate::{
    gate::{Command, Intent, Tx},
    shared::Target,
};

pub(super) async fn import_profile(
    tx: &mut Tx,
    profile: &Profile,
    options: &StandardImportOptions,
    file_stem: Option<String>,
) -> Result<ImportedStandard> {
    let mut warnings = profile.warnings.clone();
    let Choice { standard, clauses, unmatched, .. } = best_choice(tx, profile, options, &mut warnings).await?;
    tx.editable_standard(standard.id, "standardId").await?;
    unmatched
        .iter()
        .for_each(|id| warnings.add("", format!("Not applied: the standard has no control {}.", text::quote(id))));
    let (clauses, others): (Vec<Clause>, Vec<Clause>) = clauses.into_iter().partition(|clause| clause.is_auditable);
    others
        .iter()
        .filter(|clause| clause.is_withdrawn)
        .for_each(|clause| warnings.add("", format!("Not applied: {} is withdrawn.", clause.code)));
    others
        .iter()
        .filter(|clause| !clause.is_withdrawn)
        .for_each(|clause| warnings.add("", format!("Not applied: {} is not auditable.", clause.code)));
    if clauses.is_empty() {
        return Err(Code::Invalid.at("file", "The profile selects nothing that is auditable.").into());
    }
    let baseline = Baseline {
        id: tx.new_id(),
        standard_id: standard.id,
        name: text::required(
            "name",
            options.name.as_ref().or(profile.name.as_ref()).map_or("Baseline", String::as_str),
            text::NAME,
        )?,
        version: text::required("version", profile.version.as_deref().unwrap_or("1"), text::CODE)?,
        clause_ids: json!(clauses.iter().map(|clause| clause.id).collect::<Vec<_>>()),
        file_stem,
        ..Baseline::default()
    };
    require_unique(tx, &baseline).await?;
    let mut imported = ImportedStandard::counting(&standard, &clauses, warnings.messages());
    (imported.name, imported.version) = (baseline.name.clone(), baseline.version.clone());
    if options.dry_run {
        imported.preview = clauses;
    } else {
        (imported.standard, imported.baseline) = (Some(standard), Some(tx.create(tx.change(), baseline)?));
    }
    Ok(imported)
}

async fn require_unique(tx: &mut Tx, baseline: &Baseline) -> Result<()> {
    let same = sql!(
        "t.standard_id = ? AND t.name = ? AND t.version = ?",
        baseline.standard_id,
        &baseline.name,
        &baseline.version
    );
    match tx.db().await?.find::<Baseline>(same).await?.pop() {
        None => Ok(()),
        Some(twin) if twin.clause_ids == baseline.clause_ids => {
            Err(Code::NoChange.because(format!("This baseline is there already, as {}.", twin.id)).into())
        }
        Some(_) => Err(Code::Conflict
            .at("name", "The standard has another baseline of this name and version. Give this one another `name`.")
            .into()),
    }
}

#[derive(Serialize)]
pub struct BaselineDelete(pub Target<BaselineId>);

impl Command for BaselineDelete {
    type Output = Baseline;

    fn intent(&self) -> Intent {
        self.0.intent(Permission::ManageStandards, Action::Delete)
    }

    async fn run(&self, tx: &mut Tx) -> Result<Baseline> {
        let baseline: Baseline = self.0.load(tx).await?;
        tx.editable_standard(baseline.standard_id, "id").await?;
        tx.delete(self.0.change(tx)?, &baseline)
    }
}

#[derive(Serialize)]
pub struct BaselineRestore(pub Target<BaselineId>);

impl Command for BaselineRestore {
    type Output = Baseline;

    fn intent(&self) -> Intent {
        self.0.intent(Permission::ManageStandards, Action::Restore)
    }

    async fn run(&self, tx: &mut Tx) -> Result<Baseline> {
        let baseline: Baseline = self.0.load_deleted(tx).await?;
        tx.editable_standard(baseline.standard_id, "id").await?;
        require_unique(tx, &baseline).await?;
        tx.restore(self.0.change(tx)?, &baseline, baseline.clone())
    }
}
