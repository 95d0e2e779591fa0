//! Members, their tokens, their teams, and how they sign in.

mod admin_token;
mod member;
mod reads;
mod sign_in;
mod team;
mod token;
mod tracked;

pub use self::{member::*, reads::*, sign_in::*, team::*, token::*};
