//! The interface of all that has an id.

use super::prelude::*;
use crate::execution::{Answer, Object, Output, Row, Types};

/// An object of a type that is declared with `#[object(node)]`.
pub(crate) struct Node(Box<Row>);

impl Node {
    pub fn of(object: impl Object) -> Self {
        Self(Box::new(object))
    }
}

/// What each such type has. Only the schema reads this.
mod interface {
    /// Something that `node` finds by its id.
    #[derive(super::SimpleObject)]
    pub(super) struct Node {
        /// The id. It is opaque, and unique across all types.
        id: super::AnyId,
    }
}

impl Output for Node {
    const IS_LEAF: bool = false;

    fn describe(types: &mut Types) -> String {
        types.interface::<interface::Node>()
    }

    fn answer(self, _: &mut Vec<u8>) -> Answer {
        Answer::Object(self.0)
    }
}
