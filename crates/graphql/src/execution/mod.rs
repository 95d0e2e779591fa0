//! The one way in which an operation is answered. It names no type of the product.
//!
//! 1. `document` parses it, holds it to the limits and has it validated, and `plan` merges its fields and works out
//!    the columns. `plans` keeps the result, so that all this is done once for each distinct operation.
//! 2. `variables` checks the request's values against the plan. Only then does anything run.
//! 3. `gather` resolves each relation for all rows at once, and `loader` makes one look-up of what they ask for.
//! 4. `write` reads the plain fields from the rows straight into the reply, and counts the bytes.

mod call;
mod descriptions;
mod document;
mod gather;
mod introspection;
mod literal;
mod loader;
mod object;
mod output;
mod plan;
mod plans;
mod run;
mod schema;
mod size;
mod validation;
mod variables;
mod write;

pub use self::write::Reply;
pub(crate) use self::{
    call::{Call, Context},
    introspection::{SchemaInfo, TypeInfo, introspection_fields},
    loader::{Later, Load, Loaded, Stop},
    object::{Argument, Columns, Declaration, Field, Object, Reader, Row, this},
    output::{Answer, Events, Output},
    plans::{Plans, Prepared},
    run::{answer, replies},
    schema::{Roots, Schema, Types},
};
