//! What is wrong with a file, and where.

use std::fmt;

use tickmark_domain::Refusal;

use crate::limits::LISTED_PROBLEMS;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Problem {
    /// A row, a cell or a path; empty when the whole file is meant.
    pub place: String,
    pub message: String,
}

impl Problem {
    pub fn at(place: impl Into<String>, message: impl Into<String>) -> Self {
        Self { place: place.into(), message: message.into() }
    }

    pub fn new(message: impl Into<String>) -> Self {
        Self::at("", message)
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.place.as_str() {
            "" => f.write_str(&self.message),
            place => write!(f, "{place}: {}", self.message),
        }
    }
}

/// The problems or the warnings of one file.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Problems {
    listed: Vec<Problem>,
    unlisted: usize,
}

impl Problems {
    pub fn add(&mut self, place: &str, message: impl Into<String>) {
        if self.listed.len() < LISTED_PROBLEMS {
            self.listed.push(Problem::at(place, message));
        } else {
            self.unlisted += 1;
        }
    }

    /// The value, or nothing after noting why a rule refused it.
    pub fn check<T>(&mut self, place: &str, checked: Result<T, Refusal>) -> Option<T> {
        checked.map_err(|refusal| self.add(place, refusal.message)).ok()
    }

    /// Puts one that is about the whole file before the others.
    pub(crate) fn lead_with(&mut self, message: String) {
        self.listed.insert(0, Problem::new(message));
        if self.listed.len() > LISTED_PROBLEMS {
            self.listed.pop();
            self.unlisted += 1;
        }
    }

    /// Listed or not.
    pub fn count(&self) -> usize {
        self.listed.len() + self.unlisted
    }

    pub fn is_empty(&self) -> bool {
        self.listed.is_empty()
    }

    /// The value, if there is no problem.
    pub fn or<T>(self, value: T) -> Result<T, Self> {
        if self.is_empty() { Ok(value) } else { Err(self) }
    }

    pub fn messages(&self) -> Vec<String> {
        let more = (self.unlisted > 0).then(|| format!("There are {} more, which are not listed.", self.unlisted));
        self.listed.iter().map(Problem::to_string).chain(more).collect()
    }
}

impl From<Problem> for Problems {
    fn from(problem: Problem) -> Self {
        Self { listed: vec![problem], unlisted: 0 }
    }
}
