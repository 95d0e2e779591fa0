//! Black-box tests: each starts a real server on a database of its own and talks HTTP to it.
//!
//! They run on SQLite, or on PostgreSQL when `TICKMARK_TEST_POSTGRES` holds the URL of a superuser's connection.

mod support;

mod access;
mod approval;
mod audits;
mod backstop;
mod backup;
mod clauses;
mod cli;
mod crosswalks;
mod daily_work;
mod dashboard;
mod erasure;
mod events;
mod execution;
mod faults;
mod findings;
mod forgeries;
mod fuzz;
mod gateway;
mod holds;
mod http;
mod install;
mod library;
mod limits;
mod log;
mod log_details;
mod main_job;
mod model;
mod node;
mod oscal;
mod paging;
mod past;
mod proofs;
mod races;
mod redaction;
mod reports;
mod rights;
mod sarif;
mod scans;
mod schema;
mod scope_changes;
mod serving;
mod sign_in;
mod subjects;
mod subscriptions;
mod tables;
mod tampering;
mod tracker;
mod upgrade;
mod walks;
mod webhooks;
mod workflows;
