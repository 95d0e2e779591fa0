//! Tenants and their settings.

mod reads;
mod settings;
mod tenant;
mod tracked;

pub use self::{reads::*, settings::*, tenant::*};
