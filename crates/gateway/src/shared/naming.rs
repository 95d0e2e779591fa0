//! Naming several things in one message.

/// The most that are named.
const NAMED: usize = 10;

/// The first few, and how many more there are.
pub(crate) fn listed(names: &[String]) -> String {
    let more = (names.len() > NAMED).then(|| format!("and {} more", names.len() - NAMED));
    names.iter().take(NAMED).cloned().chain(more).collect::<Vec<_>>().join(", ")
}
