//! Reading, proving, exporting and verifying the log, and recording other applications' events in it.

mod cosigning;
mod counts;
mod event;
mod event_body;
mod export;
mod following;
mod past;
mod proofs;
mod reads;
mod tail;
mod telling;
mod timeline;
mod tracked;
mod unlogged;
mod verify;

pub use self::{counts::*, event::*, event_body::*, past::*, proofs::*, reads::*, tail::*, telling::*, timeline::*};
