//! Baselines: OSCAL profiles, applied to a catalog that is already there.

use std::collections::HashSet;

use serde::Serialize;
use serde_json::json;
use tickmark_domain::{Code, codes::Codes, log::Action, role::Permission, text};
use tickmark_entity::{Baseline, BaselineId, Clause, ClauseId, Standard};
use tickmark_formats::{Problems, Profile, Selector};
use tickmark_store::{Result, sql};

use super::{
    clause::Outline,
    import::{ImportedStandard, StandardImportOptions},
};
use crate::{
    gate::{Command, Intent, Tx},
    shared::Target,
};

/// What a profile selects in one standard.
struct Choice {
    standard: Standard,
    /// In document order.
    clauses: Vec<Clause>,
    /// How many of the ids that the profile names are there.
    found: usize,
    unmatched: Vec<String>,
}

fn oscal_id(clause: &Clause) -> &str {
    clause.metadata.as_ref().and_then(|metadata| metadata["oscalId"].as_str()).unwrap_or(&clause.code)
}

fn choose(profile: &Profile, standard: Standard, outline: &Outline) -> Choice {
    let all = outline.in_order();
    let (by_id, by_code) =
        (Codes::new(all.iter().map(|c| (oscal_id(c), c.id))), Codes::new(all.iter().map(|c| (c.code.as_str(), c.id))));
    let (mut chosen, mut found, mut unmatched) = (HashSet::<ClauseId>::new(), 0, Vec::new());
    let mut select = |selectors: &[Selector], counts: bool| {
        let mut selected = HashSet::<ClauseId>::new();
        for selector in selectors {
            let mut ids: Vec<ClauseId> = all
                .iter()
                .filter(|clause| selector.matches_pattern(oscal_id(clause)))
                .map(|clause| clause.id)
                .collect();
            for id in &selector.ids {
                match by_id.find(id).or_else(|| by_code.find(id)) {
                    Some(clause) => ids.push(clause),
                    None if counts => unmatched.push(id.clone()),
                    None => {}
                }
            }
            found += if counts { ids.len() } else { 0 };
            selected.extend(
                ids.into_iter().flat_map(|id| if selector.with_children { outline.tree.subtree(id) } else { vec![id] }),
            );
        }
        selected
    };
    for import in &profile.imports {
        let (mut included, excluded) = (select(&import.include, true), select(&import.exclude, false));
        included.extend(all.iter().filter(|clause| import.include_all && clause.is_auditable).map(|clause| clause.id));
        chosen.extend(included.difference(&excluded));
    }
    Choice {
        standard,
        clauses: all.into_iter().filter(|clause| chosen.contains(&clause.id)).cloned().collect(),
        found,
        unmatched,
    }
}

/// The choice in the standard that the options name, or else in the one that has most of the profile's controls.
async fn best_choice(
    tx: &mut Tx,
    profile: &Profile,
    options: &StandardImportOptions,
    warnings: &mut Problems,
) -> Result<Choice> {
    let mut standards: Vec<Standard> = match options.standard {
        Some(id) => vec![tx.get(id, "standardId").await?],
        None => tx.db().await?.find(sql!("TRUE")).await?,
    };
    let is = |wanted: &Option<String>, actual: &str| wanted.as_ref().is_none_or(|wanted| wanted == actual);
    standards.retain(|standard| {
        options.standard.is_some() || (is(&options.code, &standard.code) && is(&options.version, &standard.version))
    });
    let (mut best, mut rivals) = (None::<Choice>, 0);
    for standard in standards {
        let outline = Outline::load(tx, standard.id).await?;
        let choice = choose(profile, standard, &outline);
        if !choice.clauses.is_empty() && best.as_ref().is_none_or(|best| choice.found >= best.found) {
            rivals = if best.is_some_and(|best| best.found == choice.found) { rivals + 1 } else { 0 };
            best = Some(choice);
        }
    }
    let none = || {
        Code::NotFound.at("file", "This is a profile, and no standard here has its controls. Import its catalog first: nothing that a file links to is fetched.")
    };
    let best = best.filter(|best| options.standard.is_some() || best.found >= best.unmatched.len()).ok_or_else(none)?;
    match rivals {
        0 => {}
        _ if best.found == 0 => {
            return Err(Code::Invalid
                .at("standardId", "The profile takes all controls of a catalog. Say which with `standardId`.")
                .into());
        }
        _ => warnings.add(
            "",
            format!(
                "Several standards have these controls, and the newest was taken: {} {}.",
                best.standard.code, best.standard.version
            ),
        ),
    }
    Ok(best)
}

pub(super) async fn import_profile(
    tx: &mut Tx,
    profile: &Profile,
    options: &StandardImportOptions,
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
