//! Standards.

use tickmark_domain::standard::StandardDomain;

use crate::prelude::*;

shows!(Standard in Standards);

/// One edition of a standard or framework.
#[object(node, with(viewer_fields!, review_fields!, archive_fields!, history_field!, standard_fields!))]
impl Standard {
    /// The id.
    fn id(&self) -> AnyId {
        self.0.id.any()
    }
    /// The code that all its editions share, such as `iso27001`.
    fn code(&self) -> &str {
        &self.0.code
    }
    /// The full name.
    fn name(&self) -> &str {
        &self.0.name
    }
    /// The name for tight places.
    fn short_name(&self) -> Option<&str> {
        self.0.short_name.as_deref()
    }
    /// The edition, such as `2022`.
    fn version(&self) -> &str {
        &self.0.version
    }
    /// What it is about.
    fn description(&self) -> Option<&str> {
        self.0.description.as_deref()
    }
    /// Who publishes it.
    fn publisher(&self) -> Option<&str> {
        self.0.publisher.as_deref()
    }
    /// When it came into force.
    fn effective_date(&self) -> Option<Date> {
        self.0.effective_date.map(Date)
    }
    /// The field that it governs.
    fn domain(&self) -> Option<Enum<StandardDomain>> {
        self.0.domain.map(|domain| Enum(*domain))
    }
    /// Whether it can enter an audit's scope.
    fn is_active(&self) -> bool {
        self.0.is_active
    }
    /// Whatever else its users keep with it.
    fn metadata(&self) -> Option<&Json> {
        self.0.metadata.as_ref()
    }
    /// Its clauses of all levels, in document order.
    fn clauses(
        &self,
        ctx: &Context<'_>,
        filter: Option<ClauseFilter>,
        first: Option<i32>,
        after: Option<String>,
        last: Option<i32>,
        before: Option<String>,
        order_by: Option<ClauseOrder>,
    ) -> Later<Connection<Clause>> {
        let list = filter.unwrap_or_default().list(reads::ClausesOf::Standard, order_by)?;
        Connection::load(ctx, list, Some(self.0.id.0), Window::new(first, after, last, before)?)
    }

    /// Its baselines, oldest first.
    fn baselines(&self, ctx: &Context<'_>) -> Later<Vec<Baseline>> {
        Baseline::of(ctx, self.0.id)
    }
}

/// Which standards to list.
#[derive(Default, InputObject)]
pub(crate) struct StandardFilter {
    /// The editions of the standard with this code.
    code: Option<String>,
    /// Those that govern this field.
    domain: Option<Enum<StandardDomain>>,
    /// Those that are active, or those that are not.
    is_active: Option<bool>,
    /// Those that are archived, or those that are not.
    is_archived: Option<bool>,
    /// Those whose code, names, version and publisher hold each of these words, whatever the accents and the letter case.
    text: Option<String>,
    /// True lists the deleted ones, in place of the others.
    is_deleted: Option<bool>,
}

impl StandardFilter {
    pub fn list(self, order_by: Option<Order<reads::StandardOrderField>>) -> reads::Standards {
        reads::Standards {
            code: self.code,
            domain: word(self.domain),
            is_active: self.is_active,
            is_archived: self.is_archived,
            review_due_by: None,
            text: self.text,
            deleted: self.is_deleted == Some(true),
            order: order(order_by),
        }
    }
}
