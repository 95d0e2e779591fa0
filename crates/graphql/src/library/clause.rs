//! Clauses.

use tickmark_domain::{control::Implementation, tree::MOST_LEVELS};
use tickmark_gateway::reads::{ClausesOf, FindingsOf};

use crate::prelude::*;

shows!(Clause in Clauses);

impl Clause {
    /// Those of these clauses that are not deleted, in document order.
    pub fn in_order(ctx: &Context<'_>, ids: Vec<entity::ClauseId>) -> Later<Vec<Self>> {
        let rows = each(ids, |id| ctx.row::<Self>(id, &["standard_id", "sort_key", "deleted_at"]))?;
        let mut rows: Vec<_> = rows.into_iter().flatten().filter(|row| row.deleted_at.is_none()).collect();
        rows.sort_by(|a, b| (a.standard_id, &a.sort_key).cmp(&(b.standard_id, &b.sort_key)));
        ctx.spend(rows.len())?;
        Ok(rows.into_iter().map(Self).collect())
    }
}

/// A heading, requirement or control of a standard.
#[object(node, with(viewer_fields!, history_field!, standard_fields!))]
impl Clause {
    /// The id.
    fn id(&self) -> AnyId {
        self.0.id.any()
    }
    /// The code as people write it, such as `A.5.1` or `AC-2(1)`. It is unique in its standard.
    fn code(&self) -> &str {
        &self.0.code
    }
    /// The title.
    fn title(&self) -> &str {
        &self.0.title
    }
    /// What it demands.
    fn description(&self) -> Option<&str> {
        self.0.description.as_deref()
    }
    /// Guidance and discussion.
    fn description_long(&self) -> Option<&str> {
        self.0.description_long.as_deref()
    }
    /// Its depth in the tree: 1 at the top.
    fn level(&self) -> i32 {
        self.0.level
    }
    /// Its position among its siblings, from 0.
    fn sort_order(&self) -> i32 {
        self.0.sort_order
    }
    /// The codes from the top down, such as `/A/A.5/A.5.1`. Within a code, `%` is written `%25` and `/` is `%2F`.
    fn path(&self) -> &str {
        &self.0.path
    }
    /// Whether an audit can test it. Headings and withdrawn controls cannot be tested.
    fn is_auditable(&self) -> bool {
        self.0.is_auditable
    }
    /// Whether its publisher has withdrawn it.
    fn is_withdrawn(&self) -> bool {
        self.0.is_withdrawn
    }
    /// Whatever else its file or its users say of it.
    fn metadata(&self) -> Option<&Json> {
        self.0.metadata.as_ref()
    }
    /// The standard that it belongs to.
    fn standard(&self, ctx: &Context<'_>) -> Later<Standard> {
        ctx.linked(self.0.standard_id)
    }
    /// The clause above it.
    fn parent(&self, ctx: &Context<'_>) -> Later<Option<Clause>> {
        ctx.record(self.0.parent_id)
    }
    /// The clauses above it, from the top down.
    fn ancestors(&self, ctx: &Context<'_>) -> Later<Vec<Clause>> {
        let (mut ancestors, mut next) = (Vec::new(), self.0.parent_id);
        while let Some(id) = next.filter(|_| ancestors.len() < MOST_LEVELS) {
            let parent: Clause = ctx.linked_with(id, &["parent_id"])?;
            next = parent.0.parent_id;
            ancestors.insert(0, parent);
        }
        Ok(ancestors)
    }
    /// The clauses directly below it, in document order.
    fn children(
        &self,
        ctx: &Context<'_>,
        filter: Option<ClauseFilter>,
        first: Option<i32>,
        after: Option<String>,
        last: Option<i32>,
        before: Option<String>,
        order_by: Option<ClauseOrder>,
    ) -> Later<Connection<Clause>> {
        let list = filter.unwrap_or_default().list(ClausesOf::Parent, order_by)?;
        Connection::load(ctx, list, Some(self.0.id.0), Window::new(first, after, last, before)?)
    }
    /// All clauses below it, in document order.
    fn descendants(
        &self,
        ctx: &Context<'_>,
        filter: Option<ClauseFilter>,
        first: Option<i32>,
        after: Option<String>,
        last: Option<i32>,
        before: Option<String>,
        order_by: Option<ClauseOrder>,
    ) -> Later<Connection<Clause>> {
        let list = filter.unwrap_or_default().list(ClausesOf::Ancestor, order_by)?;
        Connection::load(ctx, list, Some(self.0.id.0), Window::new(first, after, last, before)?)
    }
    /// How far an audit's tests of it and of all below it have come; null unless its standard is in that audit's scope.
    #[graphql(columns(standard_id, sort_key, deleted_at))]
    fn progress(&self, ctx: &Context<'_>, #[graphql(desc = "The audit.")] audit_id: ID) -> Later<Option<Progress>> {
        Ok(ctx.load(TestOutlines, id(&audit_id, "auditId")?)?.and_then(|tests| tests.tallies(&self.0)).map(Progress))
    }
    /// Its own test in an audit; null unless it is in that audit's scope.
    #[graphql(columns(standard_id, sort_key, deleted_at))]
    fn test(&self, ctx: &Context<'_>, #[graphql(desc = "The audit.")] audit_id: ID) -> Later<Option<ScopedClause>> {
        ctx.record(ctx.load(TestOutlines, id(&audit_id, "auditId")?)?.and_then(|tests| tests.test_of(&self.0)))
    }
    /// The findings that are linked to it, across audits. With `includeDescendants`, also those of the clauses below it.
    fn findings(
        &self,
        ctx: &Context<'_>,
        filter: Option<FindingFilter>,
        first: Option<i32>,
        after: Option<String>,
        last: Option<i32>,
        before: Option<String>,
        order_by: Option<FindingOrder>,
    ) -> Later<Connection<Finding>> {
        let list = filter.unwrap_or_default().list(FindingsOf::Clause, order_by)?;
        Connection::load(ctx, list, Some(self.0.id.0), Window::new(first, after, last, before)?)
    }

    /// The clauses of other standards that it is mapped to.
    fn mapped_clauses(&self, ctx: &Context<'_>) -> Later<Vec<MappedClause>> {
        MappedClause::of(ctx, self.0.id)
    }
    /// Its last test with a result, in any audit that is not cancelled.
    fn latest_test(&self, ctx: &Context<'_>) -> Later<Option<ScopedClause>> {
        ctx.load(super::crosswalk::LatestTests, self.0.id)
    }
    /// The tenant's decision whether it applies; null while there is none.
    fn applicability(&self, ctx: &Context<'_>, as_of: Option<Time>) -> Later<Option<Applicability>> {
        Applicability::of(ctx, self.0.id, as_of)
    }
    /// The controls that answer it, by name.
    fn controls(&self, ctx: &Context<'_>) -> Later<Vec<Control>> {
        Control::of(ctx, self.0.id)
    }
    /// How far those are in place: `IMPLEMENTED` only if all are, and null if there are none.
    fn implementation(&self, ctx: &Context<'_>) -> Later<Option<Enum<Implementation>>> {
        Ok(Implementation::of_all(Control::of(ctx, self.0.id)?.iter().map(|control| *control.0.implementation))
            .map(Enum))
    }
}

pub(crate) type ClauseOrder = Order<reads::ClauseOrderField>;

/// Which clauses to list.
#[derive(Default, InputObject)]
pub(crate) struct ClauseFilter {
    /// Those that can be tested, or those that cannot.
    is_auditable: Option<bool>,
    /// Those that are withdrawn, or those that are not.
    is_withdrawn: Option<bool>,
    /// Those with exactly these codes.
    codes: Option<Vec<String>>,
    /// Those at this depth.
    level: Option<i32>,
    /// Those of this standard.
    standard_id: Option<ID>,
    /// This clause and all below it.
    subtree_of: Option<ID>,
    /// Those whose code, title or text holds each of these words, whatever the accents and the letter case.
    text: Option<String>,
    /// Those that apply, which a clause does until the tenant says otherwise; or those that do not.
    is_applicable: Option<bool>,
    /// True lists the deleted ones, in place of the others.
    is_deleted: Option<bool>,
}

impl ClauseFilter {
    pub fn list(self, of: ClausesOf, order_by: Option<ClauseOrder>) -> Result<reads::Clauses, Refusal> {
        Ok(reads::Clauses {
            of,
            standard: optional_id(&self.standard_id, "standardId")?,
            is_auditable: self.is_auditable,
            is_withdrawn: self.is_withdrawn,
            codes: self.codes,
            level: self.level,
            subtree_of: optional_id(&self.subtree_of, "subtreeOf")?,
            text: self.text,
            untested_in: None,
            is_applicable: self.is_applicable,
            deleted: self.is_deleted == Some(true),
            order: order(order_by),
        })
    }
}
