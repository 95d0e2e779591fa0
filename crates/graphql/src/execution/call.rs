//! What the fields of one request share.

use std::{
    any::TypeId,
    sync::atomic::{AtomicU32, AtomicUsize, Ordering},
};

use async_graphql::InputType;
use tickmark_domain::{Code, Refusal, Word, text};
use tickmark_gateway::{IdempotencyKey, Session, commands::File, reads::Allowance};

use super::{Columns, Later, Load, Object, Prepared, loader::Loader, plan::Step};
use crate::{
    Attachments,
    failure::{Failure, Result},
    limits,
};

pub(crate) struct Call {
    pub(super) operation: Prepared,
    pub(super) attachments: Attachments,
    pub(super) loader: Loader,
    /// The session for look-ups, which counts what they load.
    pub(super) reader: Session,
    loaded: Allowance,
    records: AtomicUsize,
    submitted: AtomicU32,
}

impl Call {
    pub fn new(operation: Prepared, attachments: Attachments) -> Self {
        let loaded = Allowance::of_bytes(limits::LOADED_BYTES);
        let reader = attachments.session.clone().within(loaded.clone());
        Self {
            operation,
            attachments,
            loader: Loader::default(),
            reader,
            loaded,
            records: 0.into(),
            submitted: 0.into(),
        }
    }

    /// Each event of a subscription has the limits of a request to itself.
    pub(super) fn renew_allowance(&self) {
        self.records.store(0, Ordering::Relaxed);
        self.loaded.renew();
    }

    pub(super) fn spend(&self, records: usize) -> Result<()> {
        if self.records.fetch_add(records, Ordering::Relaxed) + records <= limits::RECORDS {
            return Ok(());
        }
        Err(limits::exceeded(format!("One request loads at most {} records. Ask for smaller pages.", limits::RECORDS)))
    }
}

/// One field of one request, as its method sees it.
pub(crate) struct Context<'a> {
    pub(super) call: &'a Call,
    pub(super) step: &'a Step,
}

impl<'a> Context<'a> {
    pub fn session(&self) -> &'a Session {
        &self.call.attachments.session
    }

    /// Counts records against the request's limit. A field does so after its last look-up, lest it count them twice.
    pub fn spend(&self, records: usize) -> Result<()> {
        self.call.spend(records)
    }

    /// The value that a look-up finds for a key.
    pub fn load<L: Load>(&self, load: L, key: L::Key) -> Later<Option<L::Value>> {
        self.call.loader.get(load, key, || self.spend(L::COST))
    }

    /// The columns that the selections below this field need of a `T`'s record.
    pub fn columns<T: Object>(&self) -> Columns {
        let needed = self.step.columns.iter().find(|(id, _)| *id == TypeId::of::<T>());
        needed.map(|(_, columns)| *columns).unwrap_or_default()
    }

    /// Whether one of these fields is selected directly below this one.
    pub fn selects(&self, names: &[&str]) -> bool {
        let plan = &self.call.operation.plan;
        let mut below = self.step.below.iter().flat_map(|at| &plan.steps[plan.selections[*at].steps.clone()]);
        below.any(|step| names.contains(&step.field.name))
    }

    pub fn argument<T: InputType>(&self, name: &str, default: Option<i32>) -> Result<T> {
        let given = self.step.argument(name).and_then(|literal| self.call.operation.value_of(literal));
        T::parse(given.or(default.map(Into::into)))
            .map_err(|fault| unfit(name, &fault.into_server_error(Default::default()).message))
    }

    /// The file that came with the request at this place.
    pub fn file(&self, index: Option<usize>) -> Result<File, Refusal> {
        let missing =
            || Code::Invalid.at("file", "No file came with the request. Send it as a GraphQL multipart request.");
        index.and_then(|index| self.call.attachments.files.get(index)).cloned().ok_or_else(missing)
    }

    /// The key for the request's next command.
    pub fn next_idempotency_key(&self) -> Option<IdempotencyKey> {
        let position = self.call.submitted.fetch_add(1, Ordering::Relaxed);
        self.call.attachments.idempotency_key.clone().map(|key| IdempotencyKey { key, position })
    }
}

fn unfit(argument: &str, fault: &str) -> Failure {
    Failure::new(Code::Invalid.as_str(), format!("`{argument}`: {}", text::shorten(fault, 1_000)))
}
