//! Members, tokens, teams and signing in.

mod access;
mod rights;
mod sign_in;
mod teams;
