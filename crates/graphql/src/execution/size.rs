//! The limits that depend on a request's variables.

use async_graphql::Value;
use tickmark_gateway::reads::{DEFAULT_PAGE, LARGEST_PAGE};

use super::{Prepared, literal::Literal, plan::Step};
use crate::{
    failure::Result,
    limits::{ARGUMENT_BYTES, COMPLEXITY, exceeded},
};

impl Prepared {
    pub(super) fn check_size(&self) -> Result<()> {
        let cost = self.cost(0, DEFAULT_PAGE);
        if cost > COMPLEXITY {
            return Err(exceeded(format!(
                "The operation is too complex: it could return {cost} values, and the limit is {COMPLEXITY}. Ask for smaller pages."
            )));
        }
        // Each use of a variable makes a copy of it.
        let allowed = self.values.weight() + ARGUMENT_BYTES;
        match self.plan.steps.iter().find(|step| self.weight_of(step) > allowed) {
            Some(step) => Err(exceeded(format!(
                "The arguments of `{}` repeat their variables by more than {ARGUMENT_BYTES} bytes.",
                step.field.name
            ))),
            None => Ok(()),
        }
    }

    /// About the length of a step's arguments as JSON.
    pub(super) fn weight_of(&self, step: &Step) -> usize {
        let weight = |literal: &Literal| match literal {
            Literal::Variable(name) => self.values.weight_of(name),
            Literal::Text(place) => place.len(),
            Literal::Decoded(text) => text.len(),
            _ => 2,
        };
        step.arguments.iter().map(|(_, literal)| literal.sum(&weight)).sum()
    }

    /// The values that one object could give if every page were full. `page` is what the field above has asked for.
    fn cost(&self, selection: usize, page: usize) -> usize {
        let cost = |step: &Step| {
            let asked = ["first", "last"].iter().find_map(|name| self.page_size(step, name)).unwrap_or(DEFAULT_PAGE);
            let times = match step.field.name {
                "nodes" | "edges" if selection > 0 => page,
                "__schema" => 1_000,
                "__type" => 50,
                _ => 1,
            };
            let below = step.below.iter().map(|below| self.cost(*below, asked)).max();
            below.map_or(1, |below| below.saturating_add(1).saturating_mul(times))
        };
        self.plan.steps[self.plan.selections[selection].steps.clone()].iter().map(cost).fold(0, usize::saturating_add)
    }

    fn page_size(&self, step: &Step, argument: &str) -> Option<usize> {
        let Value::Number(size) = self.value_of(step.argument(argument)?)? else { return None };
        // A page beyond the limit gets an error of its own when it is resolved.
        size.as_u64().map(|size| size.min(LARGEST_PAGE as u64) as usize)
    }
}
