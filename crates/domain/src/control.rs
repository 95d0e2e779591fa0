//! How far the organisation's own controls are in place.

use crate::words;

words! {
    /// How far a control is in place.
    pub enum Implementation {
        /// Nothing of it is.
        NotImplemented = "NOT_IMPLEMENTED",
        /// Nothing of it is yet, and it has been decided on.
        Planned = "PLANNED",
        /// Some of it is.
        PartlyImplemented = "PARTLY_IMPLEMENTED",
        /// All of it is.
        Implemented = "IMPLEMENTED",
    }
}

impl Implementation {
    /// How far a clause is implemented, by the controls that answer it. Nothing if there are none.
    pub fn of_all(controls: impl IntoIterator<Item = Self>) -> Option<Self> {
        controls.into_iter().reduce(|a, b| match a.max(b) {
            Self::Implemented if a != b => Self::PartlyImplemented,
            furthest => furthest,
        })
    }
}

#[cfg(test)]
mod tests {
    use proptest::{collection::vec, prelude::*, sample::select};

    use super::{Implementation::*, *};
    use crate::Word;

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn a_clause_is_implemented_only_if_all_its_controls_are(states in vec(select(Implementation::ALL), 1..5)) {
            let whole = Implementation::of_all(states.iter().copied()).unwrap();
            prop_assert_eq!(whole == Implemented, states.iter().all(|state| *state == Implemented));
            prop_assert_eq!(whole >= PartlyImplemented, states.iter().any(|state| *state >= PartlyImplemented));
        }
    }
}
