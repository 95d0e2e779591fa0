//! What the subjects share.

mod abilities;
mod connection;
mod link;
mod lookups;
mod payload;
mod range;
mod record;
mod scalars;
mod table;
mod workflow;

pub use self::scalars::upload_placeholder;
pub(crate) use self::{
    abilities::*, connection::*, link::*, lookups::*, payload::*, range::*, record::*, scalars::*, table::*,
    workflow::*,
};
