//! What an audit's plan and its tests say of how it is done, and how one audit's results compare with another's.

use crate::{Code, Refusal, audit::TestResult, words};

words! {
    /// What sort of audit it is.
    pub enum AuditType {
        /// By the organisation, or for it.
        Internal = "INTERNAL",
        /// By a certification body, to grant or renew a certificate.
        Certification = "CERTIFICATION",
        /// By a certification body, between two certifications.
        Surveillance = "SURVEILLANCE",
        /// Of a supplier, by or for its customer.
        Supplier = "SUPPLIER",
    }

    /// How a clause was tested.
    pub enum TestMethod {
        /// By reading documents, records or settings.
        Examine = "EXAMINE",
        /// By asking people.
        Interview = "INTERVIEW",
        /// By watching the work being done.
        Observe = "OBSERVE",
        /// By trying it out.
        Test = "TEST",
    }

    /// How a clause's result in one audit compares with that in another.
    pub enum ResultChange {
        /// Both have the same result.
        Same = "SAME",
        /// The second has the better result.
        Improved = "IMPROVED",
        /// The second has the worse result.
        Worsened = "WORSENED",
        /// Both have the clause in scope, and one of them or both have no result.
        Untested = "UNTESTED",
        /// Only the second has it in scope.
        Added = "ADDED",
        /// Only the first has it in scope.
        Removed = "REMOVED",
    }

    /// How the clauses of two versions of a standard are matched.
    pub enum ClauseMatching {
        /// By their codes, in any spelling.
        Code = "CODE",
        /// By the mappings between them.
        Crosswalk = "CROSSWALK",
    }
}

/// The most sites or units in an audit's plan.
pub const MOST_SITES: usize = 500;

impl ResultChange {
    /// Of a clause that is in both scopes.
    pub fn between(before: Option<TestResult>, after: Option<TestResult>) -> Self {
        match before.zip(after) {
            None => Self::Untested,
            Some((before, after)) if after < before => Self::Improved,
            Some((before, after)) if after > before => Self::Worsened,
            Some(_) => Self::Same,
        }
    }
}

/// The items that a test looked at.
#[derive(Clone, Debug, Default, PartialEq, Eq, serde::Serialize)]
pub struct Sample {
    /// What they were drawn from, in words.
    pub description: Option<String>,
    pub population: Option<i32>,
    pub size: i32,
    pub exceptions: i32,
}

impl Sample {
    pub fn check(&self) -> Result<(), Refusal> {
        let Self { population, size, exceptions, .. } = *self;
        if size < 1 {
            return Err(Code::Invalid.at("sample.size", format!("A sample has at least one item, not {size}.")));
        }
        if let Some(population) = population.filter(|population| *population < size) {
            let message = format!("A sample of {size} cannot be drawn from a population of {population}.");
            return Err(Code::Invalid.at("sample.population", message));
        }
        if !(0..=size).contains(&exceptions) {
            let message = format!("A sample of {size} has 0 to {size} exceptions, not {exceptions}.");
            return Err(Code::Invalid.at("sample.exceptions", message));
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use proptest::{option, prelude::*};

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn a_sample_lies_between_its_exceptions_and_its_population(population in option::of(-1..6), size in -1..6, exceptions in -1..6) {
            let is_sorted = [0, exceptions, size, population.unwrap_or(size)].is_sorted();
            prop_assert_eq!(Sample { description: None, population, size, exceptions }.check().is_ok(), is_sorted && size > 0);
        }
    }

    #[test]
    fn conforming_is_better_than_partly_and_that_than_not() {
        use TestResult::*;
        let change = |before, after| ResultChange::between(Some(before), Some(after));
        assert_eq!(change(Nonconforming, PartlyConforming), ResultChange::Improved);
        assert_eq!(change(Conforming, PartlyConforming), ResultChange::Worsened);
        assert_eq!(change(Conforming, Conforming), ResultChange::Same);
        assert_eq!(ResultChange::between(Some(Conforming), None), ResultChange::Untested);
    }
}
