//! Crosswalks that say themselves which standards they join: OSCAL's and those of libraries.

use std::hash::Hash;

use tickmark_domain::{designation::Designation, standard::Relationship, text};

use super::{
    BareCodes, Crosswalk, CrosswalkOptions, Party, annex,
    cells::{Lookup, relationship},
};
use crate::{Problem, Problems};

/// The mappings from one standard to another.
pub struct MapSet<'a> {
    pub ends: [End<'a>; 2],
    pub maps: Vec<Map<'a>>,
}

/// A standard as the file names it.
pub struct End<'a> {
    pub urn: Option<&'a str>,
    pub name: &'a str,
}

/// How the sources, taken together, compare with the targets.
pub struct Map<'a> {
    pub place: String,
    pub ends: [Vec<Reference<'a>>; 2],
    pub relationship: Option<&'a str>,
}

pub struct Reference<'a> {
    pub id: &'a str,
    /// What the id says of the code.
    pub code: &'a str,
    /// Whether only a part of the clause is meant.
    pub is_part: bool,
}

impl End<'_> {
    fn designation(&self) -> Designation {
        Designation::of(
            &crate::file_stem(self.name).filter(|_| self.urn.is_none()).unwrap_or_else(|| self.name.to_owned()),
        )
    }

    /// Whether the file means this standard, if it can be told.
    fn is<T>(&self, party: &Party<T>) -> Option<bool> {
        let (label, standard) = (self.designation(), &party.designation);
        match self.urn.zip(party.urn.as_deref()) {
            Some((urn, own)) => Some(urn.eq_ignore_ascii_case(own)),
            None if label.names_another(standard) => Some(false),
            None => label.names(standard).then_some(true),
        }
    }
}

/// One end of a set, and the standard that it is read as.
struct Finder<'a, T> {
    party: &'a Party<'a, T>,
    /// Nothing where only ids count. Some of a library's codes are made, and the end of a URN could meet one by chance.
    by_code: Option<Lookup<'a, T>>,
}

impl<'a, T: Copy + Eq + Hash> Finder<'a, T> {
    fn new(end: &End, party: &'a Party<T>, bare: Option<BareCodes>) -> Self {
        Self {
            party,
            by_code: (end.urn.is_none() || party.urn.is_none()).then_some(Lookup { codes: party.codes, bare }),
        }
    }

    fn by_id(&self, reference: &Reference) -> Option<T> {
        self.party.ids.get(&reference.id.to_lowercase()).copied()
    }

    /// An id cannot begin with a digit, so it often begins with the standard's name: `cis-1.1`.
    fn code<'r>(&self, reference: &Reference<'r>) -> &'r str {
        let named = reference
            .code
            .split_once(['-', '_'])
            .filter(|(name, _)| Designation::of(name).names(&self.party.designation));
        named.filter(|_| self.party.codes.find(reference.code).is_none()).map_or(reference.code, |(_, code)| code)
    }

    fn find(&self, reference: &Reference) -> Option<T> {
        self.by_id(reference).or_else(|| self.by_code.as_ref()?.find(self.code(reference)))
    }
}

/// How well a set fits the standards in this order: how many of them it names, and how many of its maps are found.
fn fit<T: Copy + Eq + Hash>(set: &MapSet, parties: [&Party<T>; 2]) -> Option<(usize, usize)> {
    let named = [0, 1].map(|end| set.ends[end].is(parties[end]));
    let finders = [0, 1].map(|end| Finder::new(&set.ends[end], parties[end], None));
    let has = |map: &Map, end: usize| map.ends[end].iter().any(|one| finders[end].find(one).is_some());
    let found = set.maps.iter().filter(|map| has(map, 0) && has(map, 1)).count();
    (found > 0 && !named.contains(&Some(false))).then(|| (named.iter().flatten().count(), found))
}

/// What holds between one source and one target. A group that equals a clause says of each of its members only that it
/// is a part of that clause, and of a statement's item the reverse holds.
fn between_two(kind: Relationship, [sources, targets]: &[Vec<Reference>; 2]) -> Relationship {
    let has_part = |some: &[Reference]| some.iter().any(|one| one.is_part);
    let is_within =
        matches!(kind, Relationship::Equal | Relationship::Subset) && targets.len() == 1 && !has_part(sources);
    let contains =
        matches!(kind, Relationship::Equal | Relationship::Superset) && sources.len() == 1 && !has_part(targets);
    match (is_within, contains) {
        (true, true) => Relationship::Equal,
        (true, false) => Relationship::Subset,
        (false, true) => Relationship::Superset,
        (false, false) => Relationship::Intersects,
    }
}

fn names(set: &MapSet) -> String {
    format!("from {} to {}", text::quote(set.ends[0].name), text::quote(set.ends[1].name))
}

pub fn read<T: Copy + Eq + Hash>(
    mut crosswalk: Crosswalk<T>,
    format: &str,
    sets: &[MapSet],
    [source, target]: [&Party<T>; 2],
    options: &CrosswalkOptions,
) -> Result<Crosswalk<T>, Problems> {
    let ways = sets.iter().flat_map(|set| [(set, false, [source, target]), (set, true, [target, source])]);
    let ways: Vec<_> =
        ways.filter_map(|(set, is_reversed, parties)| Some((fit(set, parties)?, set, is_reversed, parties))).collect();
    // A library often has each set twice, once in each direction.
    let best = ways
        .iter()
        .rev()
        .max_by_key(|((named, found), _, is_reversed, _)| (*named, *named == 2 && !is_reversed, *found, !is_reversed));
    let Some(&((named, _), best, is_reversed, parties)) = best else {
        let held = sets.iter().take(10).map(names).collect::<Vec<_>>().join(", and ");
        let held = if held.is_empty() { "none".to_owned() } else { format!("those {held}") };
        return Err(
            Problem::new(format!("The file has no mappings between these two standards. It has {held}.")).into()
        );
    };
    let way = if is_reversed { ", from the target standard to the source" } else { "" };
    crosswalk.reading.push(format!("{format}: the mappings {}{way}.", names(best)));
    if named == 0 && ways.iter().any(|(_, set, other, _)| std::ptr::eq(*set, best) && *other != is_reversed) {
        crosswalk.warnings.add(
            "",
            "The codes fit the two standards either way round. If the reading is wrong, swap `--from` and `--to`.",
        );
    }
    let (mut problems, ends) =
        (Problems::default(), |set: &MapSet<'_>| set.ends.each_ref().map(|end| end.name.to_owned()));
    for set in sets {
        if ends(set) != ends(best) {
            let is_mirror = ends(set).iter().eq(ends(best).iter().rev()) && set.maps.len() == best.maps.len();
            if !is_mirror {
                crosswalk.warnings.add("", format!("Not read: the mappings {}.", names(set)));
            }
            continue;
        }
        let mut finder = |end: usize| {
            let plain = Finder::new(&set.ends[end], parties[end], None);
            let by_code = set
                .maps
                .iter()
                .flat_map(|map| &map.ends[end])
                .filter(|one| plain.by_code.is_some() && plain.by_id(one).is_none());
            let settled = annex::settle(
                parties[end].codes,
                by_code.map(|one| plain.code(one)),
                ["", set.ends[end].name],
                options.bare_codes,
            );
            let (bare, doubt) = settled.map_err(Problem::new)?;
            doubt.into_iter().for_each(|doubt| crosswalk.warnings.add("", doubt));
            Ok::<_, Problem>(Finder::new(&set.ends[end], parties[end], bare))
        };
        let finders = [finder(0)?, finder(1)?];
        for map in &set.maps {
            add(&mut crosswalk, map, &finders, is_reversed, &mut problems)?;
        }
    }
    problems.or(crosswalk)
}

fn add<T: Copy + Eq + Hash>(
    crosswalk: &mut Crosswalk<T>,
    map: &Map,
    finders: &[Finder<T>; 2],
    is_reversed: bool,
    problems: &mut Problems,
) -> Result<(), Problem> {
    let kind = match map.relationship.map(|given| (given, relationship(given))) {
        _ if map.ends.iter().any(Vec::is_empty) => Err("The mapping lacks its source or its target.".to_owned()),
        Some((given, None)) => Err(format!("{} is not equal, subset, superset or intersects.", text::quote(given))),
        Some((_, Some(None))) => {
            crosswalk.warnings.add(&map.place, "The mapping says that there is no relationship, so it was skipped.");
            return Ok(());
        }
        given => Ok(given.and_then(|(_, kind)| kind.flatten()).map(|kind| between_two(kind, &map.ends))),
    };
    let Ok(kind) = kind.map_err(|message| problems.add(&map.place, message)) else { return Ok(()) };
    crosswalk.references += map.ends[1].len();
    let [mut froms, mut tos] = [0, 1].map(|end| {
        let side = ["source", "target"][end ^ usize::from(is_reversed)];
        let found = map.ends[end].iter().filter_map(|one| {
            let found = finders[end].find(one);
            if found.is_none() {
                crosswalk
                    .unmatched
                    .add(&map.place, format!("{} is no clause of the {side} standard.", text::quote(one.code)));
            }
            found
        });
        found.collect::<Vec<T>>()
    });
    if is_reversed {
        std::mem::swap(&mut froms, &mut tos);
    }
    let before = crosswalk.pairs.len();
    if !crosswalk.add([&froms, &tos], kind.map(|kind| if is_reversed { kind.reversed() } else { kind }))? {
        crosswalk
            .warnings
            .add(&map.place, "An earlier mapping gives the same clauses another relationship, so they only intersect.");
        let (earlier, own) = crosswalk.pairs.split_at_mut(before);
        for pair in earlier.iter_mut().filter(|(from, to, _)| froms.contains(from) && tos.contains(to)).chain(own) {
            pair.2 = Some(Relationship::Intersects);
        }
    }
    Ok(())
}
