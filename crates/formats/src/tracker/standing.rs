//! A row's status, from all the columns that say something of it.

use tickmark_domain::finding::FindingStatus;

use super::{
    columns::{Sign, Table},
    vocabulary::{self, status, yes_or_no},
};
use crate::sheet::Row;

/// Where a status comes from.
#[derive(PartialEq)]
pub enum Ground {
    Stated,
    /// It is only known to have ended.
    Inactive,
    /// A workflow's own word that says nothing to us, in a row that has no resolution.
    Unresolved,
    /// It is done, with a resolution that does not tell whether it was fixed.
    UnknownResolution,
    Nothing,
}

/// `stated` is the status column's cell. Nothing if that is an unknown word, and no other column helps.
pub fn of_row(table: &Table, row: Row, stated: Option<&str>, has_ended: bool) -> Option<(FindingStatus, Ground)> {
    let category = table.sign(row, Sign::Category).and_then(status);
    let resolution = table.sign(row, Sign::Resolution);
    let flagged = table.signs.iter().find_map(|(sign, column)| match sign {
        Sign::Flag(status) => (yes_or_no(row.text(*column)?)?).then_some(*status),
        _ => None,
    });
    let is_active = table.sign(row, Sign::Active).and_then(yes_or_no);
    // The category decides where it knows better: `Accepted` can be a step of the work, and `Verified` its end.
    let agrees = |own: &FindingStatus| match category {
        Some(FindingStatus::New) => {
            matches!(own, FindingStatus::New | FindingStatus::Reopened | FindingStatus::Acknowledged)
        }
        Some(category) => own.is_open() == category.is_open() && *own != FindingStatus::New,
        None => true,
    };
    let is_decision = |cell: &&str| crate::sheet::words(cell).contains("risk");
    let own = stated.filter(is_decision).and_then(status).or(stated.and_then(status).filter(agrees)).or(category);
    let has_resolutions = table.signs.iter().any(|(sign, _)| *sign == Sign::Resolution);
    let (found, ground) = match (own, stated) {
        (Some(own), _) => (own, Ground::Stated),
        (None, Some(_)) if resolution.is_some() && has_ended => (FindingStatus::Resolved, Ground::Stated),
        (None, Some(_)) if is_active == Some(true) || (has_resolutions && resolution.is_none() && !has_ended) => {
            (FindingStatus::New, Ground::Unresolved)
        }
        (None, Some(_)) if table.is_export && (has_ended || resolution.is_some() || is_active == Some(false)) => {
            (FindingStatus::Closed, Ground::Inactive)
        }
        (None, Some(_)) if table.is_export => (FindingStatus::New, Ground::Unresolved),
        (None, Some(_)) => return None,
        (None, None) => match flagged.or(table.status_by_name()) {
            Some(status) => (status, Ground::Stated),
            None if is_active == Some(true) => (FindingStatus::New, Ground::Stated),
            None if has_ended && !table.has(super::Field::Status) => (FindingStatus::Resolved, Ground::Stated),
            None if is_active == Some(false) => (FindingStatus::Closed, Ground::Inactive),
            None => (FindingStatus::New, Ground::Nothing),
        },
    };
    // What has ended was not always fixed.
    let is_unfixed = |how: &FindingStatus| matches!(how, FindingStatus::Closed | FindingStatus::RiskAccepted);
    let how = resolution.and_then(vocabulary::resolution);
    let is_listed = resolution.is_some_and(|cell| cell.split_whitespace().count() <= 3);
    Some(match (found, how.filter(is_unfixed).or(flagged.filter(is_unfixed))) {
        (FindingStatus::Resolved | FindingStatus::Closed, Some(unfixed)) => (unfixed, ground),
        (FindingStatus::Resolved, None) if is_listed && how.is_none() => (found, Ground::UnknownResolution),
        _ => (found, ground),
    })
}
