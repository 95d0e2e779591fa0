//! Reports on an audit or on findings.

mod export;
