//! Finding records by their ids, now or at a past time.

use std::{collections::HashMap, hash::Hash, marker::PhantomData, sync::Arc};

use tickmark_domain::{Code, Time, id::AnyId};
use tickmark_gateway::{
    Session, Tracked,
    entity::{Record, TypedId},
    reads::Past,
};
use uuid::Uuid;

use crate::execution::{Columns, Context, Later, Load, Loaded, Object};

/// A type that shows a record.
pub(crate) trait Shows: Object + From<Arc<Self::Record>> {
    type Record;

    /// Whether it shows the record as that stood at a past time.
    fn is_past(&self) -> bool {
        false
    }
}

type IdOf<T> = <<T as Shows>::Record as Record>::Id;

/// The columns that the selections need, and those that the field itself does.
struct ById<R>(Columns, &'static [&'static str], PhantomData<R>);

impl<R> PartialEq for ById<R> {
    fn eq(&self, other: &Self) -> bool {
        (self.0, self.1) == (other.0, other.1)
    }
}

impl<R: Tracked> Load for ById<R> {
    type Key = R::Id;
    type Value = Arc<R>;

    async fn load(&self, session: &Session, ids: &[R::Id]) -> Loaded<Self> {
        let rows = session.records_with::<R>(ids, self.0.and(self.1).as_deref()).await?;
        Ok(rows.into_iter().map(|row| (row.id(), Arc::new(row))).collect())
    }
}

/// A type that can show a record as it stood at a past moment.
pub(crate) trait HasPast: Clone + Send + Sync + 'static {
    /// Those that existed at that moment.
    fn all_in(past: &Arc<Past>) -> tickmark_gateway::Result<Vec<Self>>;
}

struct Pasts<T>(AnyId, Time, PhantomData<T>);

impl<T> PartialEq for Pasts<T> {
    fn eq(&self, other: &Self) -> bool {
        (self.0, self.1) == (other.0, other.1)
    }
}

impl<T: HasPast> Load for Pasts<T> {
    type Key = ();
    type Value = T;

    /// Rebuilding one can read thousands of entries.
    const COST: usize = 2_000;

    async fn load(&self, session: &Session, _: &[()]) -> Loaded<Self> {
        let Some(past) = session.past(self.0, self.1).await? else { return Ok(HashMap::new()) };
        Ok(T::all_in(&Arc::new(past))?.into_iter().map(|record| ((), record)).collect())
    }
}

impl Context<'_> {
    /// A record, deleted or not, with what the selections need of it and these columns too.
    pub fn row<T: Shows<Record: Tracked>>(
        &self,
        id: IdOf<T>,
        more: &'static [&'static str],
    ) -> Later<Option<Arc<T::Record>>> {
        self.load(ById(self.columns::<T>(), more, PhantomData), id)
    }

    /// A record, deleted or not.
    pub fn record<T: Shows<Record: Tracked>>(&self, id: Option<IdOf<T>>) -> Later<Option<T>> {
        let Some(id) = id else { return Ok(None) };
        Ok(self.row::<T>(id, &[])?.map(T::from))
    }

    /// A record that another one refers to, and that the database therefore keeps.
    pub fn linked<T: Shows<Record: Tracked>>(&self, id: IdOf<T>) -> Later<T> {
        self.linked_with(id, &[])
    }

    /// The same, with columns that the field itself needs.
    pub fn linked_with<T: Shows<Record: Tracked>>(&self, id: IdOf<T>, more: &'static [&'static str]) -> Later<T> {
        let purged = || Code::NotFound.because(format!("{id} has been purged.")).into();
        self.row::<T>(id, more)?.map(T::from).ok_or_else(purged)
    }

    /// A record that is not deleted.
    pub fn live<T: Shows<Record: Tracked>>(&self, id: IdOf<T>) -> Later<Option<T>> {
        Ok(self.row::<T>(id, &["deleted_at"])?.filter(|row| row.stamp().deleted_at.is_none()).map(T::from))
    }

    /// A record, with its parts, as it stood at a past time.
    pub fn past<T: HasPast>(&self, id: impl TypedId, at: Time) -> Later<Option<T>> {
        self.load(Pasts(id.any(), at, PhantomData), ())
    }

    /// A record that is not deleted: now, or at a past time.
    pub fn as_of<T: HasPast + Shows<Record: Tracked>>(&self, id: IdOf<T>, time: Option<Time>) -> Later<Option<T>> {
        time.map_or_else(|| self.live(id), |time| self.past(id, time))
    }
}

/// Each owner's rows as the type that shows them, so that every alias of a field shares them.
pub(crate) fn shown_under<K: Eq + Hash, R, T: From<Arc<R>>>(parts: HashMap<K, Vec<R>>) -> HashMap<K, Vec<T>> {
    parts.into_iter().map(|(owner, rows)| (owner, rows.into_iter().map(super::shown).collect())).collect()
}

/// A record's parts of one type: at the moment that it is from, or else as the look-up finds them.
pub(crate) fn parts<T: HasPast, L: Load<Key = Uuid, Value = Vec<T>>>(
    ctx: &Context<'_>,
    load: L,
    (owner, past): (Uuid, &Option<Arc<Past>>),
) -> Later<Vec<T>> {
    let parts = match past {
        Some(past) => T::all_in(past)?,
        None => ctx.load(load, owner)?.unwrap_or_default(),
    };
    ctx.spend(parts.len())?;
    Ok(parts)
}

/// What a part belongs to, at the moment that the part is from.
pub(crate) fn whole<T: HasPast + Shows<Record: Tracked>>(
    ctx: &Context<'_>,
    id: IdOf<T>,
    past: &Option<Arc<Past>>,
) -> Later<T> {
    let Some(past) = past else { return ctx.linked(id) };
    match T::all_in(past)?.pop() {
        Some(whole) => Ok(whole),
        None => ctx.past(id, past.at)?.map_or_else(|| ctx.linked(id), Ok),
    }
}

/// Makes a look-up for each item. All are asked for before the first one's wait is passed on, so they share a batch.
pub(crate) fn each<I, T>(items: impl IntoIterator<Item = I>, load: impl FnMut(I) -> Later<T>) -> Later<Vec<T>> {
    items.into_iter().map(load).collect::<Vec<_>>().into_iter().collect()
}

/// The time that a record is from.
pub(crate) fn moment(ctx: &Context<'_>, past: &Option<Arc<Past>>) -> Time {
    past.as_ref().map_or(ctx.session().now(), |past| past.at)
}
