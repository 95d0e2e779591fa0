//! Evidence.

mod file;
mod former;
mod mutations;

pub(crate) use self::{file::*, former::*};
