//! Gathers the look-ups of one request into batches, so that a list costs the same number of statements however long
//! it is.
//!
//! A field asks for a key and gets its value, or [`Stop::Pending`]. When no field can go on, the batches are sent, and
//! the fields that were pending are read again.

use std::{any::Any, collections::HashMap, hash::Hash, sync::Arc};

use futures_util::{StreamExt, future::BoxFuture, stream};
use parking_lot::Mutex;
use tickmark_domain::Refusal;
use tickmark_gateway::{Error, Session};

use crate::failure::{Failure, Result};

/// How many look-ups of one request are under way at a time. Each holds a connection.
pub(super) const AT_ONCE: usize = 4;

/// Why a field has no value.
pub(crate) enum Stop {
    /// Not yet: it has asked for a look-up.
    Pending,
    Failed(Arc<Failure>),
}

/// What a field returns if it makes a look-up. It is read again after each one, so it must have no effect.
pub(crate) type Later<T> = Result<T, Stop>;

impl From<Failure> for Stop {
    fn from(failure: Failure) -> Self {
        Self::Failed(Arc::new(failure))
    }
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Failure::from(error).into()
    }
}

impl From<Refusal> for Stop {
    fn from(refusal: Refusal) -> Self {
        Failure::from(refusal).into()
    }
}

/// A look-up that can be made for many keys at once. Equal look-ups share a batch.
pub(crate) trait Load: PartialEq + Send + Sync + 'static {
    type Key: Clone + Eq + Hash + Send + Sync + 'static;
    /// Each alias of a field takes a clone, so what can be large must be shared.
    type Value: Clone + Send + Sync + 'static;

    /// What one key counts for, in records of a request's limit.
    const COST: usize = 1;
    /// Whether it waits until no other look-up is left. That suits one which many levels ask for and few build on.
    const GOES_LAST: bool = false;

    fn load(&self, session: &Session, keys: &[Self::Key]) -> impl Future<Output = Loaded<Self>> + Send;
}

pub(crate) type Loaded<L> = Result<HashMap<<L as Load>::Key, <L as Load>::Value>, Error>;

enum Entry<V> {
    Wanted,
    Known(Option<V>),
    Failed(Arc<Failure>),
}

struct Batch<L: Load> {
    load: L,
    entries: apollo_compiler::collections::HashMap<L::Key, Entry<L::Value>>,
    wanted: Vec<L::Key>,
}

trait AnyBatch: Any + Send {
    /// Whether it goes last; nothing if no key is wanted.
    fn turn(&self) -> Option<bool>;
    fn send<'a>(&'a mut self, session: &'a Session) -> BoxFuture<'a, ()>;
}

impl<L: Load> AnyBatch for Batch<L> {
    fn turn(&self) -> Option<bool> {
        (!self.wanted.is_empty()).then_some(L::GOES_LAST)
    }

    fn send<'a>(&'a mut self, session: &'a Session) -> BoxFuture<'a, ()> {
        Box::pin(async move {
            let keys = std::mem::take(&mut self.wanted);
            let mut found = self.load.load(session, &keys).await.map_err(|error| Arc::new(Failure::from(error)));
            for key in keys {
                let entry = match &mut found {
                    Ok(found) => Entry::Known(found.remove(&key)),
                    Err(failure) => Entry::Failed(failure.clone()),
                };
                self.entries.insert(key, entry);
            }
        })
    }
}

#[derive(Default)]
pub(super) struct Loader(Mutex<Vec<Box<dyn AnyBatch>>>);

impl Loader {
    /// `pay` is called for a key that has not been asked for before.
    pub fn get<L: Load>(&self, load: L, key: L::Key, pay: impl FnOnce() -> Result<()>) -> Later<Option<L::Value>> {
        fn of_type<L: Load>(batch: &mut Box<dyn AnyBatch>) -> Option<&mut Batch<L>> {
            (&mut **batch as &mut dyn Any).downcast_mut()
        }
        let mut batches = self.0.lock();
        let known = batches.iter_mut().rposition(|batch| of_type::<L>(batch).is_some_and(|batch| batch.load == load));
        let at = known.unwrap_or_else(|| {
            batches.push(Box::new(Batch { load, entries: Default::default(), wanted: Vec::new() }));
            batches.len() - 1
        });
        let batch = of_type::<L>(&mut batches[at]).expect("it was found by its type");
        match batch.entries.get(&key) {
            Some(Entry::Known(value)) => return Ok(value.clone()),
            Some(Entry::Failed(failure)) => return Err(Stop::Failed(failure.clone())),
            Some(Entry::Wanted) => {}
            None => {
                pay()?;
                batch.wanted.push(key.clone());
                batch.entries.insert(key, Entry::Wanted);
            }
        }
        Err(Stop::Pending)
    }

    /// Makes the look-ups that have been asked for.
    pub async fn send(&self, session: &Session) {
        let mut batches = std::mem::take(&mut *self.0.lock());
        if let Some(turn) = batches.iter().filter_map(|batch| batch.turn()).min() {
            let due = batches.iter_mut().filter(|batch| batch.turn() == Some(turn));
            let mut sent: Vec<_> = due.map(|batch| batch.send(session)).collect();
            match &mut sent[..] {
                [only] => only.await,
                _ => stream::iter(sent).buffer_unordered(AT_ONCE).collect().await,
            }
        }
        *self.0.lock() = batches;
    }

    /// After a mutation or between two events, what was loaded may no longer hold.
    pub fn forget(&self) {
        self.0.lock().clear();
    }
}
