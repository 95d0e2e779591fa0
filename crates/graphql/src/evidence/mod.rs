//! Comments and evidence.

mod attachments;
mod former;
mod mutations;

pub(crate) use self::{attachments::*, former::*};
