//! The log's tables: the head, the entries, the index over their bodies, and the anchors.

mod anchors;
mod append;
mod entries;
mod erase;
mod head;
mod policy;
mod terms;

pub use self::{
    append::Entry,
    erase::Erasure,
    head::{check_head, read_head, with_leaf_parts},
    terms::{
        CHANGED_FIELD, END_USER_IP, all_terms, content_terms, field_terms, outside_actor_term, subject_term, term,
        value_terms,
    },
};
pub(crate) use self::{
    append::{OpenLog, explain},
    head::{begin_and_lock, lock_head, prepare_lock},
};
