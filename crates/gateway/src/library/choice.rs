//! What a profile selects among the standards and baselines that a tenant holds. It never selects more than it says.

use std::collections::HashSet;

use tickmark_domain::{Code, Refusal, codes::Codes, designation::Designation, text};
use tickmark_entity::{Baseline, Clause, ClauseId, Standard, StandardId};
use tickmark_formats::{Import, Link, Problems, Profile, Selector};
use tickmark_store::{Result, sql};

use super::{clause::Outline, import::StandardImportOptions};
use crate::gate::Tx;

/// What a profile selects in one standard.
pub(super) struct Choice {
    pub standard: Standard,
    /// In document order.
    pub clauses: Vec<Clause>,
    pub unmatched: Vec<String>,
    /// How many of the controls that the profile names are there.
    found: usize,
    /// How many of its imports are known to lead to this standard.
    linked: usize,
    warnings: Vec<String>,
    /// Why one of its imports cannot be followed.
    refusal: Option<Refusal>,
}

/// Where a link leads, as far as its name tells.
enum Source<'a> {
    /// Several editions can answer to one name.
    Standards(Vec<&'a Standard>),
    Baseline(&'a Baseline),
    Unknown,
}

fn follow<'a>(link: &Link, standards: &'a [Standard], baselines: &'a [Baseline]) -> Source<'a> {
    let is_file = |stem: &Option<String>| stem.as_ref().is_some_and(|stem| link.files.contains(stem));
    let is_named = |name: Designation| link.names.iter().any(|own| own.names_wholly(&name));
    let only = |found: Vec<&'a Baseline>| match found[..] {
        [first, ..] if found.iter().all(|other| other.clause_ids == first.clause_ids) => Source::Baseline(first),
        _ => Source::Unknown,
    };
    let filed: Vec<_> = baselines.iter().filter(|baseline| is_file(&baseline.file_stem)).collect();
    let own: Vec<_> = standards.iter().filter(|standard| is_file(&standard.file_stem)).collect();
    let named: Vec<_> = standards.iter().filter(|standard| is_named(standard.designation())).collect();
    // `house_catalog.json` and `house_profile.json` have one stem.
    let is_catalog = !link.is_choice && (filed.is_empty() || link.href.to_lowercase().contains("catalog"));
    match () {
        () if !filed.is_empty() && !is_catalog => only(filed),
        () if !own.is_empty() && (is_catalog || link.href.to_lowercase().contains("catalog")) => Source::Standards(own),
        () if !named.is_empty() && is_catalog => Source::Standards(named),
        () if !named.is_empty() => Source::Unknown,
        () => only(baselines.iter().filter(|baseline| is_named(Designation::of(&baseline.name))).collect()),
    }
}

fn oscal_id(clause: &Clause) -> &str {
    clause.metadata.as_ref().and_then(|metadata| metadata["oscalId"].as_str()).unwrap_or(&clause.code)
}

struct Chooser<'a> {
    outline: &'a Outline,
    all: Vec<&'a Clause>,
    by_id: Codes<ClauseId>,
    by_code: Codes<ClauseId>,
}

impl Chooser<'_> {
    /// The clauses, how many of them were named or matched, and the ids that name nothing.
    fn select(&self, selectors: &[Selector]) -> (HashSet<ClauseId>, usize, Vec<String>) {
        let (mut selected, mut found, mut unmatched) = (HashSet::new(), 0, Vec::new());
        for selector in selectors {
            let matching = self.all.iter().filter(|clause| selector.matches_pattern(oscal_id(clause)));
            let mut ids: Vec<ClauseId> = matching.map(|clause| clause.id).collect();
            for id in &selector.ids {
                match self.by_id.find(id).or_else(|| self.by_code.find(id)) {
                    Some(clause) => ids.push(clause),
                    None => unmatched.push(id.clone()),
                }
            }
            found += ids.len();
            let with_children = |id| if selector.with_children { self.outline.tree.subtree(id) } else { vec![id] };
            selected.extend(ids.into_iter().flat_map(with_children));
        }
        (selected, found, unmatched)
    }
}

fn cannot_follow(position: usize, import: &Import) -> Refusal {
    let (href, what) = (
        text::quote(&import.link.href),
        if import.include_all { "all controls" } else { "controls that it does not name" },
    );
    let remedy = match import.link.is_choice {
        true => {
            "It is another profile. Import that first, under its own file name, or this one resolved into a catalog"
        }
        false => {
            "Import that file first, under its own name. If it is the only one, and a catalog that is here, name that with `--standard` (`standardId`)"
        }
    };
    Code::Invalid.at("file", format!("profile.imports[{position}]: This takes {what} from {href}, which is not known here and is never fetched. {remedy}."))
}

/// `is_named` says that the user has named this standard.
fn choose(imports: &[(&Import, Source)], standard: &Standard, outline: &Outline, is_named: bool) -> Choice {
    let all = outline.in_order();
    let (by_id, by_code) =
        (Codes::new(all.iter().map(|c| (oscal_id(c), c.id))), Codes::new(all.iter().map(|c| (c.code.as_str(), c.id))));
    let chooser = Chooser { outline, all, by_id, by_code };
    let (clauses, unmatched, found, linked, warnings, refusal) = Default::default();
    let mut choice = Choice { standard: standard.clone(), clauses, unmatched, found, linked, warnings, refusal };
    let has_one_link = imports.iter().all(|(import, _)| import.link.href == imports[0].0.link.href);
    let is_linked_here = |source: &Source| match source {
        Source::Standards(some) => some.iter().any(|one| one.id == standard.id),
        Source::Baseline(baseline) => baseline.standard_id == standard.id,
        Source::Unknown => false,
    };
    let has_own_catalog =
        imports.iter().any(|(_, source)| matches!(source, Source::Standards(_)) && is_linked_here(source));
    let mut chosen = HashSet::<ClauseId>::new();
    for (position, (import, source)) in imports.iter().enumerate() {
        let ((mut included, found, unmatched), href) =
            (chooser.select(&import.include), text::quote(&import.link.href));
        let is_catalog_here =
            has_one_link && !import.link.is_choice && (is_named || (found > 0 && matches!(source, Source::Unknown)));
        let is_here = match source {
            _ if is_linked_here(source) => true,
            Source::Baseline(_) => false,
            // The user may apply a catalog's profile to another edition of it.
            Source::Standards(_) => is_catalog_here || (has_one_link && !import.is_open_ended()),
            Source::Unknown if import.is_open_ended() && !is_catalog_here && (import.include_all || found > 0) => {
                choice.refusal = choice.refusal.or(Some(cannot_follow(position, import)));
                continue;
            }
            // Beside this standard's catalog, another one can have the same ids.
            Source::Unknown if has_own_catalog && !import.link.is_choice => false,
            Source::Unknown => has_one_link || found > unmatched.len(),
        };
        if !is_here {
            choice
                .warnings
                .push(format!("Not applied: what the profile takes from {href}. A baseline is of one standard."));
            continue;
        }
        if matches!(source, Source::Unknown) && import.is_open_ended() {
            choice.warnings.push(format!("{href} was taken to be all of {} {}.", standard.code, standard.version));
        }
        included.extend(
            chooser.all.iter().filter(|clause| import.include_all && clause.is_auditable).map(|clause| clause.id),
        );
        if let Source::Baseline(baseline) = source {
            let offered: HashSet<ClauseId> = baseline.clauses().into_iter().collect();
            let lacking = included.extract_if(|clause| !offered.contains(clause)).count();
            if lacking > 0 && !import.is_open_ended() {
                choice.warnings.push(format!(
                    "Not applied: controls that the baseline {} does not have: {lacking}.",
                    text::quote(&baseline.name)
                ));
            }
        }
        chosen.extend(included.difference(&chooser.select(&import.exclude).0));
        (choice.found, choice.linked) = (choice.found + found, choice.linked + usize::from(is_linked_here(source)));
        choice.unmatched.extend(unmatched);
    }
    choice.clauses = chooser.all.into_iter().filter(|clause| chosen.contains(&clause.id)).cloned().collect();
    choice
}

/// The choice in the standard that the options name, or else in the one that has most of the profile's controls.
pub(super) async fn best_choice(
    tx: &mut Tx,
    profile: &Profile,
    options: &StandardImportOptions,
    warnings: &mut Problems,
) -> Result<Choice> {
    if let Some(id) = options.standard {
        tx.get::<Standard>(id, "standardId").await?;
    }
    let standards: Vec<Standard> = tx.db().await?.find(sql!("TRUE")).await?;
    let mut baselines: Vec<Baseline> = tx.db().await?.find(sql!("TRUE")).await?;
    let is = |wanted: &Option<String>, actual: &str| wanted.as_ref().is_none_or(|wanted| wanted == actual);
    let is_meant = |standard: &&Standard| {
        options.standard.map_or(is(&options.code, &standard.code) && is(&options.version, &standard.version), |id| {
            id == standard.id
        })
    };
    let meant: Vec<StandardId> = standards.iter().filter(is_meant).map(|standard| standard.id).collect();
    baselines.retain(|baseline| meant.contains(&baseline.standard_id));
    let imports: Vec<_> =
        profile.imports.iter().map(|import| (import, follow(&import.link, &standards, &baselines))).collect();
    let is_named = meant.len() == 1 && (options.standard.is_some() || options.code.is_some());

    let (mut best, mut rivals, mut refusal) = (None::<Choice>, 0, None);
    let rank = |choice: &Choice| (choice.found, choice.linked);
    for standard in standards.iter().filter(is_meant) {
        let choice = choose(&imports, standard, &Outline::load(tx, standard.id).await?, is_named);
        refusal = refusal.or(choice.refusal.clone());
        if !choice.clauses.is_empty() && best.as_ref().is_none_or(|best| rank(&choice) >= rank(best)) {
            rivals = if best.is_some_and(|best| rank(&best) == rank(&choice)) { rivals + 1 } else { 0 };
            best = Some(choice);
        }
    }
    let none = || {
        Code::NotFound.at("file", "This is a profile, and no standard here has its controls. Import its catalog first: nothing that a file links to is fetched.")
    };
    let best = best.filter(|best| options.standard.is_some() || best.found >= best.unmatched.len());
    let mut best = best.ok_or_else(|| refusal.unwrap_or_else(none))?;
    best.refusal.take().map_or(Ok(()), Err)?;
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
    best.warnings.drain(..).for_each(|warning| warnings.add("", warning));
    Ok(best)
}
