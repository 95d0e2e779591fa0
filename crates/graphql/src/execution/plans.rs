//! From a request to something that can run. Clients send the same few operations again and again, so plans are kept.

use std::{collections::HashMap, sync::Arc};

use apollo_compiler::ast::OperationType;
use async_graphql::{Request, Value};
use parking_lot::RwLock;
use sha2::{Digest, Sha256};

use super::{
    Schema, document,
    literal::Literal,
    plan::Plan,
    validation::validate,
    variables::{Definition, Values},
};
use crate::{
    failure::{Failure, Result},
    limits::{QUERY_BYTES, exceeded},
};

/// About the most memory that one kept plan takes, and that all take together.
const LARGEST: usize = 1 << 20;
const TOTAL: usize = 4 << 20;

/// A valid operation with valid variables.
pub(crate) struct Prepared {
    pub(super) plan: Arc<Plan>,
    pub(super) text: String,
    pub(super) values: Values,
}

impl Prepared {
    pub(super) fn value_of(&self, literal: &Literal) -> Option<Value> {
        literal.value(&self.text, &self.values)
    }
}

type Key = [u8; 32];

/// A digest of all that a plan depends on. The text may hold a name, which must not outlive an erasure.
fn key(request: &Request) -> Key {
    let mut digest = Sha256::new();
    let mut add = |part: &str| {
        digest.update(part.len().to_le_bytes());
        digest.update(part);
    };
    add(&request.query);
    request.operation_name.iter().for_each(|name| add(name));
    // These may decide on `@skip` and `@include`.
    for (name, value) in request.variables.iter() {
        match value {
            Value::Boolean(true) => [name, "true"].map(&mut add),
            Value::Boolean(false) => [name, "false"].map(&mut add),
            Value::Null => [name, "null"].map(&mut add),
            _ => continue,
        };
    }
    digest.finalize().into()
}

/// The plans, and the room that they take.
#[derive(Default)]
pub(crate) struct Plans(RwLock<(HashMap<Key, Arc<Plan>>, usize)>);

/// The kind of an operation, and either what can run or all that is wrong with it.
pub(crate) type Checked = (OperationType, Result<Prepared, Vec<Failure>>);

impl Plans {
    pub fn prepare(&self, schema: &'static Schema, request: Request) -> Result<Checked> {
        if request.query.len() > QUERY_BYTES {
            let length = request.query.len();
            return Err(exceeded(format!("The operation is {length} bytes long; the limit is {QUERY_BYTES}.")));
        }
        let key = key(&request);
        let Request { query: text, operation_name, variables, .. } = request;
        let known = self.0.read().0.get(&key).cloned();
        let (plan, values) = match known {
            Some(plan) => Values::coerce(schema, &plan.variables, &text, variables).map(|values| (plan, values))?,
            None => {
                let (syntax, kind) = document::parse(&text, operation_name.as_deref())?;
                let document = match validate(schema, &syntax, &text) {
                    Ok(document) => document,
                    Err(faults) => return Ok((kind, Err(faults))),
                };
                let operation = document.operations.get(operation_name.as_deref()).expect("parsing has found it");
                let definitions: Vec<_> = operation.variables.iter().map(Definition::of).collect();
                let values = Values::coerce(schema, &definitions, &text, variables)?;
                let plan = Arc::new(Plan::new(schema, (&document, operation), definitions, &values)?);
                self.keep(key, &plan, text.len());
                (plan, values)
            }
        };
        let prepared = Prepared { plan, text, values };
        prepared.check_size()?;
        Ok((prepared.plan.kind, Ok(prepared)))
    }

    fn keep(&self, key: Key, plan: &Arc<Plan>, text_bytes: usize) {
        let arguments = plan.steps.iter().flat_map(|step| &step.arguments).map(|(_, literal)| literal);
        let literals = arguments.chain(plan.variables.iter().filter_map(|variable| variable.default.as_ref()));
        let room = |literal: &Literal| if matches!(literal, Literal::Decoded(_)) { LARGEST } else { 64 };
        let labels: usize = plan.steps.iter().map(|step| 256 + step.label.len()).sum();
        let room = 256 + text_bytes + labels + literals.map(|literal| literal.sum(&room)).sum::<usize>();
        if room <= LARGEST {
            let (plans, total) = &mut *self.0.write();
            if *total + room > TOTAL {
                (*plans, *total) = Default::default();
            }
            *total += room;
            plans.insert(key, plan.clone());
        }
    }
}
