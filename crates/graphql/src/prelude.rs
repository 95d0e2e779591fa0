//! What the files of the subjects all need. The types of a graph refer to each other, so it has every subject's.

pub(crate) use std::sync::Arc;

pub(crate) use async_graphql::{ID, InputObject, MaybeUndefined};
pub(crate) use serde_json::Value as Json;
pub(crate) use tickmark_derive::{SimpleObject, fields, object};
pub(crate) use tickmark_domain::{Refusal, Time, id::AnyId};
pub(crate) use tickmark_gateway::{
    commands,
    entity::{self, TypedId},
    reads::{self, Window},
};

pub(crate) use crate::{
    audits::*,
    common::*,
    controls::*,
    evidence::*,
    execution::{Context, Later, Load, Loaded},
    failure::Result,
    findings::*,
    library::*,
    log::*,
    node::Node,
    people::*,
    reports::*,
    requests::*,
    retention::*,
    roots::{Mutation, Query},
    scans::*,
    webhooks::*,
};
