//! Controls.

use tickmark_domain::control::Implementation;
use tickmark_gateway::Session;
use uuid::Uuid;

use crate::prelude::*;

shows!(past Control in Controls);

#[derive(PartialEq)]
struct Answering;

impl Load for Answering {
    type Key = Uuid;
    type Value = Vec<Control>;

    async fn load(&self, session: &Session, owners: &[Uuid]) -> Loaded<Self> {
        session.controls_of(owners).await.map(shown_under)
    }
}

#[derive(PartialEq)]
struct Links;

impl Load for Links {
    type Key = Uuid;
    type Value = Vec<entity::ClauseId>;

    async fn load(&self, session: &Session, controls: &[Uuid]) -> Loaded<Self> {
        Ok(session
            .control_links(controls)
            .await?
            .into_iter()
            .map(|(control, links)| (control, clauses(links)))
            .collect())
    }
}

fn clauses(links: Vec<entity::ControlLink>) -> Vec<entity::ClauseId> {
    links.into_iter().map(|link| link.clause_id).collect()
}

impl Control {
    /// Those that answer a clause.
    pub fn of(ctx: &Context<'_>, clause: entity::ClauseId) -> Later<Vec<Self>> {
        let controls = ctx.load(Answering, clause.0)?.unwrap_or_default();
        ctx.spend(controls.len())?;
        Ok(controls)
    }
}

/// Something that the organisation does to meet clauses of its standards. It outlives an audit, and no guest sees it.
#[object(node, with(viewer_fields!, review_fields!, evidence_field!, history_field!, standard_fields!))]
impl Control {
    /// The id.
    fn id(&self) -> AnyId {
        self.0.id.any()
    }
    /// The name, which is unique in the tenant.
    fn name(&self) -> &str {
        &self.0.name
    }
    /// What is done.
    fn description(&self) -> Option<&str> {
        self.0.description.as_deref()
    }
    /// Who answers for it.
    fn owner(&self, ctx: &Context<'_>) -> Later<Option<User>> {
        User::load(ctx, self.0.owner_id)
    }
    /// How far it is in place.
    fn implementation(&self) -> Enum<Implementation> {
        Enum(*self.0.implementation)
    }
    /// The clauses that it answers, in document order.
    fn clauses(&self, ctx: &Context<'_>) -> Later<Vec<Clause>> {
        let ids = match &self.1 {
            Some(past) => clauses(past.all()?),
            None => ctx.load(Links, self.0.id.0)?.unwrap_or_default(),
        };
        Clause::in_order(ctx, ids)
    }
}

/// Which controls to list.
#[derive(Default, InputObject)]
pub(crate) struct ControlFilter {
    /// Those that this user answers for.
    owner_id: Option<ID>,
    /// Those in one of these states.
    implementations: Option<Vec<Enum<Implementation>>>,
    /// Those that answer a clause of this standard.
    standard_id: Option<ID>,
    /// Those whose name and description hold each of these words, whatever the accents and the letter case.
    text: Option<String>,
    /// True lists the deleted ones, in place of the others.
    is_deleted: Option<bool>,
}

impl ControlFilter {
    pub fn list(self) -> Result<reads::Controls, Refusal> {
        Ok(reads::Controls {
            owner: optional_id(&self.owner_id, "ownerId")?,
            implementations: words(self.implementations),
            standard: optional_id(&self.standard_id, "standardId")?,
            review_due_by: None,
            text: self.text,
            deleted: self.is_deleted == Some(true),
        })
    }
}
