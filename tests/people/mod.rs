//! Members, tokens, teams and signing in.

mod access;
mod guests;
mod parts;
mod rights;
mod sign_in;
mod teams;
