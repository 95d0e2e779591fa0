//! The schemas of other applications' events.

use crate::prelude::*;

shows!(EventSchema);

/// One version of the JSON Schema that the `entitySpecific` of a type of outside events must fit.
#[object]
impl EventSchema {
    /// The type of events.
    fn schema_type(&self) -> &str {
        &self.0.schema_type
    }
    /// The version, from 1. A version never changes.
    fn version(&self) -> i32 {
        self.0.version
    }
    /// The JSON Schema.
    fn schema(&self) -> &Json {
        &self.0.schema
    }
    /// Whether it ships with Tickmark.
    fn is_built_in(&self) -> bool {
        self.0.id.0.is_nil()
    }
}
