//! From one audit to the next: rolling one forward, and comparing two.

mod comparison;
mod editions;
mod roll_forward;

pub use self::{comparison::*, roll_forward::*};
