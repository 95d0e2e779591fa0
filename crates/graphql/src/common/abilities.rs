//! What the viewer can do with a record, and why not.

use tickmark_domain::{Code, id::EntityType};
use tickmark_gateway::{Session, reads::Ability};
use uuid::Uuid;

use crate::prelude::*;

#[derive(PartialEq)]
struct Abilities(EntityType);

impl Load for Abilities {
    type Key = Uuid;
    type Value = Arc<Vec<Ability>>;

    async fn load(&self, session: &Session, records: &[Uuid]) -> Loaded<Self> {
        Ok(session.abilities(self.0, records).await?.into_iter().map(|(id, all)| (id, Arc::new(all))).collect())
    }
}

/// What `pick` makes of a record's abilities. One from a past time has none.
pub(crate) fn abilities<T>(
    ctx: &Context<'_>,
    id: AnyId,
    is_past: bool,
    pick: fn(&Ability) -> Option<T>,
) -> Later<Vec<T>> {
    let all = if is_past { None } else { ctx.load(Abilities(id.kind), id.uuid)? };
    Ok(all.iter().flat_map(|all| all.iter()).filter_map(pick).collect())
}

/// Why a mutation would be refused.
#[derive(Clone, SimpleObject)]
pub(crate) struct Hindrance {
    /// The name of the mutation.
    mutation: String,
    /// The kind of refusal, for programs.
    code: Enum<Code>,
    /// The cause, for people.
    message: String,
}

impl Hindrance {
    pub fn of(ability: &Ability) -> Option<Self> {
        let refusal = ability.refusal.as_ref().filter(|_| ability.input.is_none())?;
        Some(Self { mutation: ability.mutation.to_owned(), code: Enum(refusal.code), message: refusal.message.clone() })
    }
}

/// Declares what the viewer can and cannot do with a record.
macro_rules! viewer_fields {
    ($type:ident) => {
        #[fields(viewer_fields)]
        impl $type {
            /// The names of the mutations of it and on it that would not be refused for the viewer's rights or its state.
            #[graphql(columns(id))]
            fn viewer_can(&self, ctx: &Context<'_>) -> Later<Vec<&'static str>> {
                abilities(ctx, self.0.id.any(), self.is_past(), |it| {
                    (it.input.is_none() && it.refusal.is_none()).then_some(it.mutation)
                })
            }
            /// The others, each with the reason.
            #[graphql(columns(id))]
            fn viewer_cannot(&self, ctx: &Context<'_>) -> Later<Vec<Hindrance>> {
                abilities(ctx, self.0.id.any(), self.is_past(), Hindrance::of)
            }
        }
    };
}

/// Declares which inputs of a record's update are open.
macro_rules! editable_field {
    ($type:ident) => {
        #[fields(editable_field)]
        impl $type {
            /// The inputs of the mutation that updates it which the viewer can change now, such as `description`.
            #[graphql(columns(id))]
            fn viewer_can_edit(&self, ctx: &Context<'_>) -> Later<Vec<&'static str>> {
                abilities(ctx, self.0.id.any(), self.is_past(), |it| it.input.filter(|_| it.refusal.is_none()))
            }
        }
    };
}

pub(crate) use {editable_field, viewer_fields};
