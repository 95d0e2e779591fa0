//! What a package shows of a seal's texts, and what it leaves out.

use std::collections::{BTreeMap, HashMap, HashSet};

use serde_json::{Value, json};
use tickmark_domain::{
    Code, Refusal,
    id::{AnyId, EntityType},
    text::{self, REDACTED},
};
use tickmark_entity::{Member, Record, TypedId};
use tickmark_ledger::seal::{Seal, Shown, Texts, Why};
use tickmark_store::{Conn, Error, Result};

use super::{
    marks::{Openings, split, text_at},
    parts::Parts,
};
use crate::gate::{each_record, survey::addresses_in};

/// What the exporter of a package leaves out.
#[derive(Clone, Debug, Default)]
pub(super) struct Withhold {
    pub names: bool,
    evidence: bool,
    /// The findings whose texts are left out, and the files whose content is.
    records: HashSet<AnyId>,
}

impl Withhold {
    /// Each item is `names`, `evidence`, or a finding or a file of the audit, by its id or as `F-3` or `E-2`.
    pub fn read(items: &[String], seal: &Seal, parts: &Parts) -> Result<Self, Refusal> {
        let (mut withhold, list) = (Self::default(), |name: &str| seal.content[name].as_array().into_iter().flatten());
        for item in items {
            let finding = list("findings").find(|row| format!("F-{}", row["number"]).eq_ignore_ascii_case(item));
            let referred = finding.or_else(|| list("evidence").find(|row| row["reference"] == item.to_uppercase()));
            let id = referred.and_then(|row| row["id"].as_str()).unwrap_or(item).parse::<AnyId>().ok();
            let is_known = |id: &AnyId| {
                matches!(id.kind, EntityType::Finding | EntityType::EvidenceFile) && parts.is_deleted.contains_key(id)
            };
            match (item.as_str(), id.filter(is_known)) {
                ("names", _) => withhold.names = true,
                ("evidence", _) => withhold.evidence = true,
                (_, Some(id)) => drop(withhold.records.insert(id)),
                (_, None) => {
                    let message = format!(
                        "{} cannot be withheld. Give `names`, `evidence`, or a finding or a file of this audit, by its \
                         id or as F-3 or E-2.",
                        text::quote(item)
                    );
                    return Err(Code::Invalid.at("withhold", message));
                }
            }
        }
        for finding in list("findings") {
            let id = |row: &Value| row["id"].as_str()?.parse::<AnyId>().ok();
            if id(finding).is_some_and(|id| withhold.records.contains(&id)) {
                withhold.records.extend(finding["clauseLinks"].as_array().into_iter().flatten().filter_map(id));
            }
        }
        Ok(withhold)
    }

    /// Whether anything of a record is left out.
    pub fn touches(&self, record: AnyId) -> bool {
        self.records.contains(&record) || (self.evidence && record.kind == EntityType::EvidenceFile)
    }

    /// A file keeps its name and its description, so that a reader knows what they lack.
    fn takes(&self, record: AnyId, pointer: &str) -> bool {
        match record.kind {
            EntityType::Member => self.names,
            EntityType::ScopedClause => self.names && pointer == "/interviewees",
            EntityType::EvidenceFile => self.touches(record) && ["/sha256", "/url"].contains(&pointer),
            _ => self.touches(record),
        }
    }
}

/// What the exporter may see.
pub(super) struct Sight {
    pub members: Vec<Member>,
    pub sees_controls: bool,
}

/// Whether a name can be shown. Some members are called by their address.
pub(super) fn is_no_address(name: &str) -> bool {
    addresses_in(name).next().is_none()
}

impl Sight {
    fn hides(&self, record: AnyId, pointer: &str, text: &str) -> bool {
        match record.kind {
            EntityType::Member => !self.members.iter().any(|member| member.id.any() == record) || !is_no_address(text),
            EntityType::ApprovedWording => !self.sees_controls && pointer.contains("/controls/"),
            _ => false,
        }
    }
}

/// What is shown for each mark, and the salts of the texts among that.
pub(super) async fn disclose(
    db: &mut Conn,
    (seal, mut openings): (&Seal, Openings),
    withhold: &Withhold,
    sight: &Sight,
) -> Result<(Texts, BTreeMap<String, String>)> {
    let mut places = HashMap::<AnyId, Vec<&str>>::new();
    for place in seal.texts.values() {
        let (record, pointer) = split(place)?;
        places.entry(record).or_default().push(pointer);
    }
    let mut in_rows = HashMap::<(AnyId, &str), String>::new();
    each_record!(R => {
        let ids: Vec<_> = places.keys().filter(|id| id.kind == <R as Record>::Id::KIND).map(|id| id.uuid.into()).collect();
        for ids in ids.chunks(500) {
            for row in db.by_ids::<R>(ids).await? {
                let (record, fields) = (row.id().any(), json!(row));
                in_rows.extend(places[&record].iter().filter_map(|at| Some(((record, *at), text_at(&fields, at)?))));
            }
        }
    }; Audit, ScopedStandard, ScopedClause, ApprovedWording, Finding, ClauseLink, EvidenceRequest, EvidenceFile);

    let (mut texts, mut salts) = (Texts::new(), BTreeMap::new());
    for (digest, place) in &seal.texts {
        let (record, pointer) = split(place)?;
        let (present, withheld) =
            (in_rows.remove(&(record, pointer)), |why| Shown::Withheld { withheld: why, now: None });
        let shown = match openings.0.remove(place) {
            _ if withhold.takes(record, pointer) => withheld(Why::Chosen),
            None => {
                let is_left = |now: &String| now != REDACTED && !sight.hides(record, pointer, now);
                Shown::Withheld { withheld: Why::Erased, now: present.filter(is_left) }
            }
            Some(opening) => {
                let is_sealed = |text: &String| opening.salted.digest == *digest && opening.salted.is_of(text);
                let text = opening.text.clone().or(present).filter(is_sealed);
                let text = text.ok_or_else(|| Error::Integrity(format!("{place} is not what was sealed")))?;
                if sight.hides(record, pointer, &text) {
                    withheld(Why::Hidden)
                } else {
                    salts.insert(digest.clone(), opening.salted.salt);
                    Shown::Text(text)
                }
            }
        };
        texts.insert(digest.clone(), shown);
    }
    Ok((texts, salts))
}
