//! Pairing the results of a report, one to one, with the findings that the same tool raised before.
//!
//! No single key does this: fingerprints can be missing, shared or constant, lines shift, and files are renamed. So
//! it goes in passes, from the strongest evidence to the weakest, each over what the earlier ones have left. The weak
//! ones keep an open finding from being counted as fixed, and never take a finding that a person has decided.

use std::collections::{BTreeMap, HashMap, HashSet};

use super::{
    Nature, Trace,
    alignment::align,
    places::{is_for_tests, place, rebased, without_package_version, without_versions},
};

/// A finding of an earlier report.
#[derive(Clone, Debug)]
pub struct Known {
    pub trace: Trace,
    /// Whether the last report had it. These come first in every pass.
    pub is_seen: bool,
}

/// A trace, with its path as it is compared.
struct Placed<'a> {
    trace: &'a Trace,
    rule: &'a str,
    place: Option<String>,
    /// For a package, whose file can have its version in its name.
    versionless: Option<String>,
    is_for_tests: bool,
    /// Whether its fingerprint tells it from the rule's other results.
    has_own_fingerprint: bool,
    /// Whether the other side has nothing in its file.
    is_file_alone: bool,
}

/// What two results must have in common in a pass, besides the rule.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct Key<'a> {
    place: Option<&'a str>,
    line: Option<i32>,
    fingerprint: Option<u64>,
    snippet: Option<u64>,
    message: Option<u64>,
    resource: Option<u64>,
    is_for_tests: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Pairing {
    /// By their lines, keeping their order.
    Aligned,
    /// Only where the key has one result on each side.
    Unique,
    /// From a file that has gone or to one that is new.
    Moved,
    /// From a file that has gone to one that is new.
    Renamed,
    /// The same, where there is only one of each.
    PlainlyRenamed,
}

type Pass = (Pairing, for<'a> fn(&'a Placed) -> Option<Key<'a>>);

impl Placed<'_> {
    fn whole(&self) -> Key<'_> {
        let Trace { fingerprint, snippet, message, .. } = *self.trace;
        Key { place: self.place.as_deref(), fingerprint, snippet, message: Some(message), ..Key::default() }
    }

    /// With what it is about in the place of the message's very words.
    fn loose(&self) -> Key<'_> {
        Key { message: self.trace.subject.or(Some(self.trace.message)), ..self.whole() }
    }

    fn of(&self, nature: Nature) -> Option<&Self> {
        (self.trace.nature == nature).then_some(self)
    }

    fn movable(&self) -> Option<&Self> {
        (self.trace.nature != Nature::Check).then_some(self)
    }

    fn by_fingerprint(&self) -> Option<Key<'_>> {
        self.has_own_fingerprint.then(|| Key { fingerprint: self.trace.fingerprint, ..Key::default() })
    }

    fn by_snippet(&self) -> Option<Key<'_>> {
        self.trace.snippet.map(|_| Key { fingerprint: None, ..self.loose() })
    }

    /// The package in its file, or the setting of its resource.
    fn by_subject(&self) -> Option<Key<'_>> {
        match self.trace.nature {
            Nature::Code => None,
            Nature::Package => {
                Some(Key { place: self.versionless.as_deref(), message: self.loose().message, ..Key::default() })
            }
            Nature::Check => Some(Key { place: self.place.as_deref(), ..Key::default() }),
        }
    }

    /// The last parts of its place.
    fn ending(&self, parts: usize) -> Option<&str> {
        let place = self.versionless.as_deref().or(self.place.as_deref())?;
        Some(place.rmatch_indices('/').nth(parts - 1).map_or(place, |(at, _)| &place[at + 1..]))
    }

    /// In a file of another name, where only its line or else its folder speaks for it.
    fn renamed<'k>(&'k self, key: Key<'k>, by_line: bool) -> Option<Key<'k>> {
        let folder = self.place.as_deref()?.rsplit_once('/').map_or("", |(folder, _)| folder);
        let (place, line) = if by_line { (None, Some(self.trace.line?)) } else { (Some(folder), None) };
        self.of(Nature::Code).map(|_| Key {
            place,
            line,
            message: self.loose().message,
            is_for_tests: self.is_for_tests,
            ..key
        })
    }

    /// By its message alone, which says too little to follow it out of the tests or into them.
    fn by_ending(&self, parts: usize) -> Option<Key<'_>> {
        let (place, is_for_tests) = (self.movable()?.ending(parts), self.is_for_tests);
        Some(Key { place, is_for_tests, ..self.of(Nature::Package).and_then(Self::by_subject).unwrap_or(self.loose()) })
    }
}

const SURE: &[Pass] = &[
    (Pairing::Aligned, |t| Some(t.whole())),
    (Pairing::Aligned, |t| {
        Some(Key { line: t.trace.line, fingerprint: None, ..t.whole() }).filter(|_| t.trace.nature != Nature::Code)
    }),
    (Pairing::Aligned, |t| Some(t.of(Nature::Code)?.loose())),
    (Pairing::Unique, |t| {
        Some(Key { place: t.place.as_deref(), resource: t.trace.resource, ..t.of(Nature::Code)?.by_fingerprint()? })
    }),
    (Pairing::PlainlyRenamed, |t| Some(Key { place: t.ending(1), ..t.renamed(t.by_fingerprint()?, false)? })),
    (Pairing::PlainlyRenamed, |t| t.renamed(t.by_fingerprint()?, false)),
    (Pairing::PlainlyRenamed, |t| t.renamed(t.by_fingerprint()?, true)),
    (Pairing::Aligned, |t| Some(Key { line: t.trace.line, fingerprint: None, ..t.of(Nature::Code)?.loose() })),
    (Pairing::Aligned, |t| t.of(Nature::Code)?.by_snippet()),
    (Pairing::Unique, |t| Some(Key { line: t.trace.line, ..t.by_subject()? })),
    (Pairing::Unique, |t| t.by_subject()),
    (Pairing::Unique, |t| Some(Key { message: None, resource: t.trace.resource, ..t.of(Nature::Code)?.by_snippet()? })),
    (Pairing::PlainlyRenamed, |t| {
        Some(Key { place: t.ending(1), is_for_tests: t.is_for_tests, ..t.of(Nature::Code)?.by_snippet()? })
    }),
    (Pairing::PlainlyRenamed, |t| t.renamed(t.by_snippet()?, false)),
    (Pairing::PlainlyRenamed, |t| t.renamed(t.by_snippet()?, true)),
];

const DOUBTFUL: &[Pass] = &[
    (Pairing::Aligned, |t| t.by_subject()),
    (Pairing::Unique, |t| t.of(Nature::Code)?.by_fingerprint()),
    (Pairing::Aligned, |t| Some(Key { message: None, ..t.of(Nature::Code)?.by_snippet()? })),
    // A block has been edited.
    (Pairing::Unique, |t| Some(Key { snippet: Some(t.trace.opening?), ..t.of(Nature::Code)?.by_snippet()? })),
    (Pairing::Moved, |t| Some(Key { place: t.ending(1), ..t.of(Nature::Code)?.by_snippet()? })),
    (Pairing::Moved, |t| Some(Key { place: None, ..t.of(Nature::Code)?.by_snippet()? })),
    (Pairing::Renamed, |t| t.by_ending(2)),
    (Pairing::Renamed, |t| t.by_ending(1)),
    // The message names a function or a resource, so it is no stock one.
    (Pairing::Renamed, |t| t.trace.resource.and(Some(Key { place: None, ..t.of(Nature::Code)?.by_ending(1)? }))),
    // Only the wording has changed.
    (Pairing::Unique, |t| {
        Some(Key {
            line: Some(t.trace.line?),
            message: None,
            resource: t.trace.resource,
            ..t.of(Nature::Code)?.whole()
        })
    }),
];

/// For each result, the position in `known` of the finding that it is, if any.
pub fn pair(known: &[Known], results: &[&Trace]) -> Vec<Option<usize>> {
    pair_guarding(&known.iter().collect::<Vec<_>>(), |_| false, results)
}

/// As [`pair`], but a finding that `is_decided` is given to no result that may be another problem.
pub fn pair_guarding(known: &[&Known], is_decided: impl Fn(usize) -> bool, results: &[&Trace]) -> Vec<Option<usize>> {
    let (mut found, mut taken) = (vec![None; results.len()], vec![false; known.len()]);
    if known.is_empty() {
        return found;
    }
    let [old, new] = placed(known, results);
    let (mut olds, mut news) = (by_position(&old), by_position(&new));
    let passes = SURE.iter().chain(DOUBTFUL).enumerate();
    for ((number, &(pairing, key)), is_seen) in passes.flat_map(|pass| [(pass, true), (pass, false)]) {
        let is_sure = number < SURE.len();
        // Lookalikes that the first pass has left could only be paired by jumping over others.
        let jumps = |(o, n): &(usize, usize)| {
            number > 0 && is_sure && old[*o].trace.line != new[*n].trace.line && old[*o].whole() == new[*n].whole()
        };
        let mut groups = HashMap::<_, (Vec<usize>, Vec<usize>)>::new();
        for &n in &news {
            key(&new[n]).into_iter().for_each(|key| groups.entry((new[n].rule, key)).or_default().1.push(n));
        }
        if groups.is_empty() {
            continue;
        }
        for &o in olds.iter().filter(|o| known[**o].is_seen == is_seen && (is_sure || !is_decided(**o))) {
            let group = key(&old[o]).and_then(|key| groups.get_mut(&(old[o].rule, key)));
            group.into_iter().for_each(|group| group.0.push(o));
        }
        for (os, ns) in groups.into_values().filter(|(os, _)| !os.is_empty()) {
            for (o, n) in pairs(pairing, (os, &old), (ns, &new), &is_decided).into_iter().filter(|pair| !jumps(pair)) {
                (taken[o], found[n]) = (true, Some(o));
            }
        }
        olds.retain(|o| !taken[*o]);
        news.retain(|n| found[*n].is_none());
    }
    found
}

type Side<'a> = (Vec<usize>, &'a [Placed<'a>]);

/// The pairs among those that share a key.
fn pairs(
    pairing: Pairing,
    (mut os, old): Side,
    (mut ns, new): Side,
    is_decided: impl Fn(usize) -> bool,
) -> Vec<(usize, usize)> {
    if matches!(pairing, Pairing::Renamed | Pairing::PlainlyRenamed) {
        os.retain(|o| old[*o].is_file_alone);
        ns.retain(|n| new[*n].is_file_alone);
    }
    let is_one_file = |some: &[usize], all: &[Placed]| some.iter().all(|at| all[*at].place == all[some[0]].place);
    match pairing {
        _ if os.is_empty() || ns.is_empty() => Vec::new(),
        Pairing::Unique if os.len() > 1 || ns.len() > 1 => Vec::new(),
        Pairing::PlainlyRenamed if !is_one_file(&os, old) || !is_one_file(&ns, new) => Vec::new(),
        Pairing::Moved => {
            os.sort_by_key(|o| !old[*o].is_file_alone);
            ns.sort_by_key(|n| !new[*n].is_file_alone);
            os.into_iter().zip(ns).filter(|(o, n)| old[*o].is_file_alone || new[*n].is_file_alone).collect()
        }
        _ if os.len() + ns.len() > 2 && is_one_file(&os, old) && is_one_file(&ns, new) => {
            let spots = |some: &[usize], all: &[Placed]| -> Vec<_> {
                some.iter().map(|at| (all[*at].trace.line.unwrap_or(0).into(), all[*at].trace.column)).collect()
            };
            let aligned = align(&spots(&os, old), &spots(&ns, new), |at| is_decided(os[at]));
            aligned.into_iter().map(|(i, j)| (os[i], ns[j])).collect()
        }
        _ => os.into_iter().zip(ns).collect(),
    }
}

/// Both sides, with the old one's paths moved to where their tree now lies.
fn placed<'a>(known: &[&'a Known], results: &[&'a Trace]) -> [Vec<Placed<'a>>; 2] {
    let traces = [known.iter().map(|known| &known.trace).collect(), results.to_vec()];
    let spelled = |trace: &&Trace| {
        trace.path.as_deref().map(|path| if trace.nature == Nature::Check { path.to_owned() } else { place(path) })
    };
    let [mut old, new]: [Vec<Option<String>>; 2] = traces.each_ref().map(|side| side.iter().map(spelled).collect());
    let new_files: HashSet<&str> = new.iter().flatten().map(String::as_str).collect();
    let mut old_files = BTreeMap::<&str, bool>::new();
    for (place, known) in old.iter().zip(known).filter(|(_, known)| known.trace.nature != Nature::Check) {
        place.iter().for_each(|place| *old_files.entry(place).or_default() |= known.is_seen);
    }
    let moved = rebased(&old_files, &new_files);
    for place in old.iter_mut().flatten() {
        moved.get(place).into_iter().for_each(|target| place.clone_from(target));
    }
    let seen = old.iter().zip(known).filter(|(_, known)| known.is_seen);
    let seen_files: HashSet<&str> = seen.filter_map(|(place, _)| place.as_deref()).collect();
    let shared: HashSet<_> = traces.iter().flat_map(|side| shared_fingerprints(side)).collect();
    let side = |traces: &[&'a Trace], places: &[Option<String>], other_files: &HashSet<&str>| {
        let placed = traces.iter().zip(places).map(|(trace, place)| Placed {
            trace,
            rule: if trace.nature == Nature::Package { without_package_version(&trace.rule) } else { &trace.rule },
            versionless: place.as_deref().filter(|_| trace.nature == Nature::Package).map(without_versions),
            is_for_tests: place.as_deref().is_some_and(is_for_tests),
            has_own_fingerprint: !trace.is_fingerprint_bare
                && trace.fingerprint.is_some_and(|fingerprint| !shared.contains(&(trace.rule.as_str(), fingerprint))),
            is_file_alone: place.as_deref().is_some_and(|place| !other_files.contains(place)),
            place: place.clone(),
        });
        placed.collect()
    };
    [side(&traces[0], &old, &new_files), side(&traces[1], &new, &seen_files)]
}

fn shared_fingerprints<'a>(traces: &[&'a Trace]) -> impl Iterator<Item = (&'a str, u64)> {
    let mut met = HashSet::new();
    traces
        .iter()
        .filter_map(|trace| Some((trace.rule.as_str(), trace.fingerprint?)))
        .filter(move |key| !met.insert(*key))
}

fn by_position(side: &[Placed]) -> Vec<usize> {
    let mut order: Vec<usize> = (0..side.len()).collect();
    order.sort_by_key(|at| (&side[*at].place, side[*at].trace.line, side[*at].trace.column));
    order
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn at(path: &str, line: i32) -> Trace {
        Trace { rule: "rule".to_owned(), path: Some(path.to_owned()), line: Some(line), ..Trace::default() }
    }

    fn run(old: &[Trace], new: &[Trace]) -> Vec<Option<usize>> {
        let known: Vec<Known> = old.iter().map(|trace| Known { trace: trace.clone(), is_seen: true }).collect();
        pair(&known, &new.iter().collect::<Vec<_>>())
    }

    fn traces() -> impl Strategy<Value = Vec<Trace>> {
        let some = || proptest::option::of(0..3u64);
        let trace = ("[ab]", "[cd]/[ef]", 1..9, some(), some(), 0..2u64).prop_map(
            |(rule, path, line, fingerprint, snippet, message)| Trace {
                rule,
                fingerprint,
                snippet,
                message,
                ..at(&path, line)
            },
        );
        proptest::collection::vec(trace, 0..30)
    }

    #[test]
    fn lookalikes_keep_their_order_and_do_not_jump_over_one_another() {
        let lines = |lines: &[i32]| lines.iter().map(|line| at("a", *line)).collect::<Vec<_>>();
        assert_eq!(run(&lines(&[10, 20]), &lines(&[20, 30])), [Some(0), Some(1)]);
        assert_eq!(run(&lines(&[10, 20, 30]), &lines(&[15, 35])), [Some(0), Some(2)]);
        assert_eq!(run(&lines(&[10, 20, 35]), &lines(&[10, 35, 90])), [Some(0), Some(2), None]);
    }

    #[test]
    fn other_code_is_another_finding_unless_its_own_fingerprint_says_otherwise() {
        let code = |snippet, fingerprint| Trace { snippet: Some(snippet), fingerprint, ..at("a", 1) };
        assert_eq!(run(&[code(1, None)], &[code(2, None)]), [None]);
        assert_eq!(run(&[code(1, Some(7))], &[code(2, Some(7))]), [Some(0)]);
        assert_eq!(run(&[code(1, Some(7)), code(3, Some(7))], &[code(2, Some(7)), code(3, Some(7))]), [None, Some(1)]);
    }

    /// The first of the old ones is decided.
    fn run_guarding(old: &[Trace], new: &[Trace]) -> Vec<Option<usize>> {
        let known: Vec<Known> = old.iter().map(|trace| Known { trace: trace.clone(), is_seen: true }).collect();
        pair_guarding(&known.iter().collect::<Vec<_>>(), |at| at == 0, &new.iter().collect::<Vec<_>>())
    }

    #[test]
    fn of_lookalikes_the_open_one_remains_unless_the_lines_tell() {
        let old = [at("a", 10), at("a", 20)];
        assert_eq!(run_guarding(&old, &[at("a", 15)]), [Some(1)]);
        assert_eq!(run_guarding(&old, &[at("a", 10)]), [Some(0)]);
        assert_eq!(run_guarding(&old, &[at("a", 13), at("a", 29)]), [Some(0), Some(1)]);
    }

    #[test]
    fn a_decision_follows_a_renamed_file_only_by_its_code() {
        let code = |path| Trace { snippet: Some(1), ..at(path, 3) };
        assert_eq!(run_guarding(&[code("old/a")], &[code("new/b")]), [Some(0)]);
        let further = |path| Trace { line: Some(90), ..code(path) };
        assert_eq!(run_guarding(&[code("old/a")], &[further("old/b")]), [Some(0)]);
        assert_eq!(run_guarding(&[code("old/a")], &[further("new/b")]), [None]);
        assert_eq!(run(&[code("old/a")], &[further("new/b")]), [Some(0)]);
        assert_eq!(run_guarding(&[code("old/a_test.go")], &[code("old/a.go")]), [None]);
        assert_eq!(run_guarding(&[code("tests/a")], &[code("prod/a")]), [None]);
        assert_eq!(run_guarding(&[at("api/a", 3)], &[at("web/a", 3)]), [None]);
        assert_eq!(run(&[at("api/a", 3)], &[at("web/a", 3)]), [Some(0)]);
        assert_eq!(run(&[at("api/a", 3)], &[at("api/b", 3)]), [None]);
    }

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn a_package_is_never_paired_with_another(old in traces(), new in traces()) {
            let packages = |traces: Vec<Trace>| -> Vec<Trace> {
                traces.into_iter().map(|t| Trace { nature: Nature::Package, subject: Some(t.message), ..t }).collect()
            };
            let (old, new) = (packages(old), packages(new));
            for (o, result) in run(&old, &new).into_iter().zip(&new).filter_map(|(o, result)| Some((o?, result))) {
                prop_assert_eq!(old[o].subject, result.subject);
            }
        }

        #[test]
        fn another_build_folder_keeps_every_file_and_every_decision(old in traces(), fixed in 0..30usize) {
            let built = |build: u8, t: &Trace| Trace { path: Some(format!("/ci/build-{build}/{}", t.path.as_ref().unwrap())), ..t.clone() };
            let kept: Vec<&Trace> = old.iter().skip(fixed).collect();
            let known: Vec<Known> = old.iter().map(|t| Known { trace: built(1, t), is_seen: true }).collect();
            let new: Vec<Trace> = kept.iter().map(|t| built(2, t)).collect();
            let found = pair_guarding(&known.iter().collect::<Vec<_>>(), |_| true, &new.iter().collect::<Vec<_>>());
            let paths: Vec<_> = found.into_iter().map(|o| old[o?].path.as_ref()).collect();
            prop_assert_eq!(paths, kept.iter().map(|t| t.path.as_ref()).collect::<Vec<_>>());
        }

        #[test]
        fn pairs_are_one_to_one_and_within_a_rule(old in traces(), new in traces()) {
            let mut taken = HashSet::new();
            for (o, result) in run(&old, &new).into_iter().zip(&new).filter_map(|(o, result)| Some((o?, result))) {
                prop_assert!(taken.insert(o) && old[o].rule == result.rule);
            }
        }

        #[test]
        fn a_shift_keeps_every_identity_in_any_order(old in traces(), shift in 0..40) {
            let new: Vec<Trace> = old.iter().rev().map(|t| Trace { line: t.line.map(|line| line + shift), ..t.clone() }).collect();
            let found: Vec<Option<&Trace>> = run(&old, &new).into_iter().map(|o| Some(&old[o?])).collect();
            prop_assert_eq!(found, old.iter().rev().map(Some).collect::<Vec<_>>());
        }

        #[test]
        fn a_renamed_folder_loses_nothing(old in traces()) {
            let new: Vec<Trace> = old.iter().map(|t| Trace { path: t.path.as_ref().map(|path| format!("src/{path}")), ..t.clone() }).collect();
            prop_assert!(run(&old, &new).iter().all(Option::is_some));
        }
    }
}
