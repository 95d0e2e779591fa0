//! What the subjects share.

mod connection;
mod lookups;
mod payload;
mod record;
mod scalars;
mod table;
mod workflow;

pub use self::scalars::upload_placeholder;
pub(crate) use self::{connection::*, lookups::*, payload::*, record::*, scalars::*, table::*, workflow::*};
