//! The one Relay connection type that serves every list.

use std::{borrow::Cow, sync::Arc};

use async_graphql::{InputObject, TypeName};
use tickmark_derive::object;
use tickmark_domain::{Word, words};
use tickmark_gateway::{
    Session,
    reads::{Cursor, List, Page, Window},
};
use uuid::Uuid;

use super::Enum;
use crate::execution::{Columns, Context, Later, Load, Loaded, Object};

words! {
    /// Which way a list runs.
    pub enum OrderDirection {
        /// Smallest or oldest first.
        Asc = "ASC",
        /// Largest or newest first.
        Desc = "DESC",
    }
}

/// How a list is ordered.
#[derive(InputObject)]
#[graphql(name_type)]
pub(crate) struct Order<F: Word> {
    /// What it is ordered by.
    field: Enum<F>,
    /// Which way it runs. The default is `ASC`.
    direction: Option<Enum<OrderDirection>>,
}

impl<F: Word> TypeName for Order<F> {
    fn type_name() -> Cow<'static, str> {
        F::NAME.trim_end_matches("Field").into()
    }
}

/// The field, and whether the list descends.
pub(crate) fn order<F: Word + Default>(given: Option<Order<F>>) -> (F, bool) {
    given.map_or_else(Default::default, |given| (given.field.0, descends(given.direction)))
}

pub(crate) fn descends(direction: Option<Enum<OrderDirection>>) -> bool {
    direction == Some(Enum(OrderDirection::Desc))
}

/// A type that lists show.
pub(crate) trait Listed: Object + Clone + From<Arc<<Self::List as List>::Row>> {
    type List: List;
}

struct PageInfo {
    has_next: bool,
    has_previous: bool,
    ends: Option<(Cursor, Cursor)>,
}

/// Where a page stands in its list.
#[object]
impl PageInfo {
    /// Whether items follow this page.
    fn has_next_page(&self) -> bool {
        self.has_next
    }
    /// Whether items come before this page.
    fn has_previous_page(&self) -> bool {
        self.has_previous
    }
    /// The cursor of the page's first item.
    fn start_cursor(&self) -> Option<String> {
        self.ends.as_ref().map(|(start, _)| start.encode())
    }
    /// The cursor of the page's last item. Give it as `after` for the next page.
    fn end_cursor(&self) -> Option<String> {
        self.ends.as_ref().map(|(_, end)| end.encode())
    }
}

pub(crate) enum Total<L> {
    Known(i64),
    /// Counted only if it is asked for.
    Of(L, Option<Uuid>),
}

pub(crate) struct Connection<N: Listed> {
    /// Nothing if only the count is selected.
    page: Option<Arc<Page<N>>>,
    total: Total<N::List>,
}

/// A page, and a place on it.
struct Edge<N>(Arc<Page<N>>, usize);

/// One page of a list.
#[object(name = N::type_name() + "Connection")]
impl<N: Listed> Connection<N> {
    /// The items of this page.
    fn nodes(&self) -> Vec<N> {
        self.page.iter().flat_map(|page| &page.items).map(|(node, _)| node.clone()).collect()
    }
    /// The items of this page, each with its cursor.
    fn edges(&self) -> Vec<Edge<N>> {
        self.page.iter().flat_map(|page| (0..page.items.len()).map(|at| Edge(page.clone(), at))).collect()
    }
    /// Where this page stands in the list.
    fn page_info(&self) -> PageInfo {
        let page = self.page.as_deref();
        let ends = page.and_then(|page| page.items.first().zip(page.items.last()));
        PageInfo {
            has_next: page.is_some_and(|page| page.has_next),
            has_previous: page.is_some_and(|page| page.has_previous),
            ends: ends.map(|(first, last)| (first.1.clone(), last.1.clone())),
        }
    }
    /// How many items the whole list has.
    fn total_count(&self, ctx: &Context<'_>) -> Later<i64> {
        match &self.total {
            Total::Known(count) => Ok(*count),
            Total::Of(list, parent) => Ok(ctx.load(Counts(list.clone(), parent.is_some()), *parent)?.unwrap_or(0)),
        }
    }
}

/// An item of a list, with its cursor.
#[object(name = N::type_name() + "Edge")]
impl<N: Listed> Edge<N> {
    /// The item.
    fn node(&self) -> N {
        self.0.items[self.1].0.clone()
    }
    /// Give this as `after` or `before` to go on from the item.
    fn cursor(&self) -> String {
        self.0.items[self.1].1.encode()
    }
}

struct Pages<N: Listed> {
    list: N::List,
    window: Window,
    columns: Columns,
    has_parents: bool,
}

impl<N: Listed> PartialEq for Pages<N> {
    fn eq(&self, other: &Self) -> bool {
        (self.columns, self.has_parents, &self.window, &self.list)
            == (other.columns, other.has_parents, &other.window, &other.list)
    }
}

impl<N: Listed> Load for Pages<N> {
    type Key = Option<Uuid>;
    type Value = Arc<Page<N>>;

    async fn load(&self, session: &Session, keys: &[Self::Key]) -> Loaded<Self> {
        let parents: Vec<Uuid> = keys.iter().flatten().copied().collect();
        let pages = session.pages(&self.list, &self.window, self.columns.and(&[]).as_deref(), &parents).await?;
        Ok(keys.iter().copied().zip(pages.into_iter().map(|page| Arc::new(page.map(N::from)))).collect())
    }
}

/// The flag says whether the list hangs under parents.
#[derive(PartialEq)]
struct Counts<L>(L, bool);

impl<L: List> Load for Counts<L> {
    type Key = Option<Uuid>;
    type Value = i64;

    async fn load(&self, session: &Session, keys: &[Self::Key]) -> Loaded<Self> {
        let parents: Vec<Uuid> = keys.iter().flatten().copied().collect();
        Ok(keys.iter().copied().zip(session.counts(&self.0, &parents).await?).collect())
    }
}

pub(crate) fn page_of<N: Listed>(
    ctx: &Context<'_>,
    list: N::List,
    parent: Option<Uuid>,
    window: Window,
) -> Later<Arc<Page<N>>> {
    let pages = Pages { list, window, columns: ctx.columns::<N>(), has_parents: parent.is_some() };
    Ok(ctx.load(pages, parent)?.expect("each parent has a page"))
}

impl<N: Listed> Connection<N> {
    /// A page of a list, at the top or under a parent.
    pub fn load(ctx: &Context<'_>, list: N::List, parent: Option<Uuid>, window: Window) -> Later<Self> {
        if !ctx.selects(&["nodes", "edges", "pageInfo"]) {
            return Ok(Self { page: None, total: Total::Of(list, parent) });
        }
        let page = page_of(ctx, list.clone(), parent, window)?;
        let is_whole_list = !page.has_next && !page.has_previous;
        let total = if is_whole_list { Total::Known(page.items.len() as i64) } else { Total::Of(list, parent) };
        Self::of(ctx, page, total)
    }

    pub fn of(ctx: &Context<'_>, page: Arc<Page<N>>, total: Total<N::List>) -> Later<Self> {
        ctx.spend(page.items.len())?;
        Ok(Self { page: Some(page), total })
    }
}

/// Declares a type whose fields are all lists with no filter: each by its name, its type and what it holds.
macro_rules! lists {
    (#[doc = $whole:literal] $owner:ident as $this:ident: $(#[doc = $about:literal] $name:ident: $type:ident = $list:expr;)+) => {
        #[doc = $whole]
        #[object]
        impl $owner {$(
            #[doc = $about]
            fn $name(
                &self,
                ctx: &Context<'_>,
                first: Option<i32>,
                after: Option<String>,
                last: Option<i32>,
                before: Option<String>,
            ) -> Later<Connection<$type>> {
                let $this = self;
                Connection::load(ctx, $list, None, Window::new(first, after, last, before)?)
            }
        )+}
    };
}

pub(crate) use lists;
