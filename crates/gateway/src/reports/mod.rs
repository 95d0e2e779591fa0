//! Reports on an audit or on findings, and the statement of applicability.

mod audit;
mod evidence;
mod export;
mod findings;
mod names;
