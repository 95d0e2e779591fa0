//! Tenants, members, teams and tokens.

mod member;
mod member_mutations;
mod queries;
mod team;
mod team_mutations;
mod tenant;
mod tenant_mutations;
mod token;
mod token_mutations;

pub(crate) use self::{member::*, team::*, tenant::*, token::*};
