//! One of a crosswalk's two standards, and the ways in which a file can name it and its clauses.

use std::collections::HashMap;

use tickmark_domain::{codes::Codes, designation::Designation};

/// A standard by its codes alone.
pub struct Side<'a, T> {
    /// Its code and name, in which a number such as `800-53` may tell which lines of a cell are meant for it.
    pub name: String,
    pub codes: &'a Codes<T>,
}

/// A standard with all that is known of it.
pub struct Party<'a, T> {
    pub(super) codes: &'a Codes<T>,
    pub(super) designation: Designation,
    /// What the library that it came from calls it.
    pub(super) urn: Option<String>,
    /// Its clauses by the URNs or OSCAL ids that they came with, in lower case.
    pub(super) ids: HashMap<String, T>,
}

impl<'a, T> Party<'a, T> {
    pub fn new(codes: &'a Codes<T>, designation: Designation) -> Self {
        Self { codes, designation, urn: None, ids: HashMap::new() }
    }

    /// With the URN of the standard, if it came from a library, and the URNs or OSCAL ids of its clauses.
    pub fn with_ids<'i>(self, urn: Option<&str>, ids: impl IntoIterator<Item = (&'i str, T)>) -> Self {
        let ids = ids.into_iter().map(|(id, clause)| (id.to_lowercase(), clause)).collect();
        Self { urn: urn.map(str::to_lowercase), ids, ..self }
    }
}

impl<'a, T> From<&Side<'a, T>> for Party<'a, T> {
    fn from(side: &Side<'a, T>) -> Self {
        Self::new(side.codes, Designation::of(&side.name))
    }
}
