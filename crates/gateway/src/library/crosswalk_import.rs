//! Importing a crosswalk from a file, all or nothing.

use std::collections::HashMap;

use serde::{Deserialize, Serialize};
use tickmark_domain::{
    Code,
    codes::Codes,
    id::EntityType,
    log::{Action, ChangeSource},
    role::Permission,
    standard::Relationship,
};
use tickmark_entity::*;
use tickmark_formats::crosswalk::{self, CrosswalkOptions, Party};
use tickmark_store::{Result, any, not_found, sql};

use crate::{
    gate::{Command, Intent, Session, Tx, aside},
    shared::{File, FromFile},
};

/// A crosswalk that has been read and matched, and only needs saving.
#[derive(Serialize)]
pub struct CrosswalkImport {
    standards: [StandardId; 2],
    pairs: Vec<(ClauseId, ClauseId, Option<Relationship>)>,
    dry_run: bool,
    read: ImportedCrosswalk,
    #[serde(skip)]
    reading: Vec<String>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct ImportedCrosswalk {
    pub references: usize,
    pub created: usize,
    pub updated: usize,
    /// Those that were there already, or that the file repeats.
    pub unchanged: usize,
    pub unmatched: Vec<String>,
    pub warnings: Vec<String>,
}

fn import_intent(source: StandardId) -> Intent {
    Intent::on(Permission::ManageStandards, Action::Import, source).by_way_of(ChangeSource::Import)
}

/// What a standard or a clause was called in the library or the catalog that it came from.
fn file_id(metadata: &Option<serde_json::Value>) -> Option<&str> {
    let metadata = metadata.as_ref()?;
    metadata["urn"].as_str().or(metadata["oscalId"].as_str())
}

impl Session {
    /// Parses a crosswalk from the first standard to the second into the command that imports it.
    pub async fn read_crosswalk(
        &self,
        file: File,
        standards: [StandardId; 2],
        options: CrosswalkOptions,
        dry_run: bool,
    ) -> Result<CrosswalkImport> {
        self.authorise(import_intent(standards[0])).await?;
        if standards[0] == standards[1] {
            return Err(Code::Invalid.at("targetStandardId", "A crosswalk joins two different standards.").into());
        }
        let (mut db, mut sides) = (self.reader(Permission::Read, EntityType::Standard).await?, Vec::new());
        for (id, field) in [(standards[0], "sourceStandardId"), (standards[1], "targetStandardId")] {
            let standard =
                db.by::<Standard>(standard::Column::Id, id).await?.pop().ok_or_else(|| not_found(id, field))?;
            let clauses: Vec<Clause> = db.by(clause::Column::StandardId, id).await?;
            sides.push((standard, Codes::new(clauses.iter().map(|clause| (clause.code.as_str(), clause.id))), clauses));
        }
        drop(db);
        aside(move || {
            let [source, target] = [0, 1].map(|side| {
                let (standard, codes, clauses) = &sides[side];
                let ids = clauses.iter().filter_map(|clause| Some((file_id(&clause.metadata)?, clause.id)));
                Party::new(codes, standard.designation()).with_ids(file_id(&standard.metadata), ids)
            });
            let found = crosswalk::read_between(&file.content, [&source, &target], &options)?;
            let (unmatched, warnings) = (found.unmatched.messages(), found.warnings.messages());
            let read =
                ImportedCrosswalk { references: found.references, unmatched, warnings, ..ImportedCrosswalk::default() };
            Ok(CrosswalkImport { standards, pairs: found.pairs, dry_run, read, reading: found.reading })
        })
        .await
    }
}

impl FromFile for CrosswalkImport {
    fn reading(&self) -> Vec<String> {
        self.reading.clone()
    }
}

impl Command for CrosswalkImport {
    type Output = ImportedCrosswalk;
    const ALONE: bool = true;

    fn intent(&self) -> Intent {
        import_intent(self.standards[0])
    }

    async fn run(&self, tx: &mut Tx) -> Result<ImportedCrosswalk> {
        let source: Standard = tx.get(self.standards[0], "sourceStandardId").await?;
        let clauses: Vec<ClauseId> = self
            .pairs
            .iter()
            .flat_map(|pair| [pair.0, pair.1])
            .collect::<std::collections::BTreeSet<_>>()
            .into_iter()
            .collect();
        tx.preload::<Clause>(&clauses).await?;
        for id in &clauses {
            tx.get::<Clause>(*id, "file").await?;
        }
        let present: Vec<ClauseMapping> = tx.db().await?.find(sql!("t.source_id IN ?", any(clauses))).await?;
        let present: HashMap<_, _> =
            present.iter().map(|mapping| ((mapping.source_id, mapping.target_id), mapping)).collect();

        let (mut done, mut seen) = (self.read.clone(), std::collections::HashSet::new());
        let mut change =
            tx.change().label(format!("Crosswalk from {}", source.name)).detail("targetStandardId", self.standards[1]);
        change.concerns(self.standards[1].any());
        for &(source_id, target_id, given) in &self.pairs {
            let known = present.get(&(source_id, target_id)).map(|known| (known, given));
            match known.or_else(|| {
                present.get(&(target_id, source_id)).map(|known| (known, given.map(Relationship::reversed)))
            }) {
                _ if !seen.insert((source_id, target_id)) => done.unchanged += 1,
                Some((known, Some(relationship))) if *known.relationship != relationship => {
                    change.also_update(
                        *known,
                        ClauseMapping { relationship: Text(relationship), ..ClauseMapping::clone(known) },
                    );
                    done.updated += 1;
                }
                Some(_) => done.unchanged += 1,
                None => {
                    change.also_create(ClauseMapping {
                        id: tx.new_id(),
                        source_id,
                        target_id,
                        relationship: Text(given.unwrap_or_default()),
                        ..ClauseMapping::default()
                    });
                    done.created += 1;
                }
            }
        }
        if self.dry_run {
            return Ok(done);
        }
        if done.created + done.updated == 0 {
            return Err(Code::NoChange.because("All mappings of this file are there already.").into());
        }
        tx.note(change);
        Ok(done)
    }
}
