//! Pairing results that differ in nothing but their lines.

use std::cmp::Reverse;

/// A line and a column.
pub(super) type Spot = (i64, Option<i32>);

/// Pairs positions in `old` with positions in `new`, both of which are in order and not empty. Those that the likeliest
/// shift brings to the same spot are anchors, and the others are paired in order between two anchors. Where it cannot be
/// told which of the old ones has gone, it is one that `is_decided`, so that what remains is open.
pub(super) fn align(old: &[Spot], new: &[Spot], is_decided: impl Fn(usize) -> bool) -> Vec<(usize, usize)> {
    let anchors = |shift: i64| {
        let (mut anchors, mut i, mut j) = (Vec::new(), 0, 0);
        while i < old.len() && j < new.len() {
            let order = (old[i].0 + shift, old[i].1).cmp(&new[j]);
            if order.is_eq() {
                anchors.push((i, j));
            }
            (i, j) = (i + usize::from(order.is_le()), j + usize::from(order.is_ge()));
        }
        anchors
    };
    let pairs = |anchors: &[(usize, usize)]| {
        let (mut pairs, mut next) = (Vec::new(), (0, 0));
        for &(i, j) in anchors.iter().chain([&(old.len(), new.len())]) {
            let mut between: Vec<usize> = (next.0..i).collect();
            between.sort_by_key(|at| is_decided(*at));
            between.truncate(j - next.1);
            between.sort_unstable();
            pairs.extend(between.into_iter().zip(next.1..j));
            pairs.extend((i < old.len()).then_some((i, j)));
            next = (i + 1, j + 1);
        }
        pairs
    };
    let shift = |i: usize, j: usize| new[j].0 - old[i].0;
    let open = (0..old.len()).find(|at| !is_decided(*at)).filter(|_| new.len() == 1).map(|at| shift(at, 0));
    let shifts = open.into_iter().chain([shift(old.len() - 1, new.len() - 1), shift(0, 0), 0]);
    // Of equals the last one wins.
    let ranked = shifts.map(|shift| {
        let anchors = anchors(shift);
        let pairs = pairs(&anchors);
        let decided = pairs.iter().filter(|(i, _)| is_decided(*i)).count();
        ((anchors.len(), shift == 0, Reverse(decided)), pairs)
    });
    ranked.max_by_key(|(rank, _)| *rank).map(|(_, pairs)| pairs).unwrap_or_default()
}
