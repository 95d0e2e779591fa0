//! Reports on an audit or on findings, and the statement of applicability.

mod audit;
mod evidence;
mod export;
mod findings;
mod names;

pub(crate) use self::{
    audit::audit_report,
    evidence::{HOLDERS, Index, Servings},
    findings::read_findings,
    names::Names,
};
