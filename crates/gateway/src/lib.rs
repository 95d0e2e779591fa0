//! The only holder of a database connection.
//!
//! Every write is a [`Command`] given to [`Session::submit`], and every read is a method of a [`Session`], which is
//! bound to one tenant. Both check the role table here, so a caller has nothing to remember.

mod actor;
pub mod commands;
mod deliveries;
mod export;
mod follow;
mod gateway;
mod guards;
mod history;
pub mod keyfile;
mod keys;
mod patch;
pub mod reads;
mod retention;
mod session;
mod sightings;
mod sign_in;
mod specifics;
mod store;
mod survey;
mod throttle;
mod tracked;
mod verify;

pub use actor::{Actor, Origin, TOKEN_PREFIX};
pub use deliveries::{Attempt, Courier, Round, heard_as};
pub use export::Download;
pub use follow::Tail;
pub use gateway::{Clock, Config, Gateway, system_clock};
pub use patch::Patch;
pub use retention::Retention;
pub use session::Session;
pub use sign_in::Identity;
pub use store::{Command, Database, IdempotencyKey, Intent, Progress, Warned, WithWarnings};
pub use tickmark_entity as entity;
pub use tickmark_store::{Error, Result};
pub use tracked::Tracked;
