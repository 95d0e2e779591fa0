//! Audits, their scope and their approval.

mod approval;
mod fieldwork;
mod lifecycle;
mod scope_changes;
mod workflows;
