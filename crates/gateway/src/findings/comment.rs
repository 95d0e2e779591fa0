//! Comments on findings.

use serde::Serialize;
use tickmark_domain::{id::EntityType, log::Action, role::Permission, text};
use tickmark_entity::{Comment, CommentId, Finding, FindingId, TypedId};
use tickmark_store::Result;

use crate::{
    gate::{Command, Intent, Tx},
    shared::{RecordList, Target, require_author},
};

async fn label(tx: &mut Tx, finding: FindingId, field: &str) -> Result<String> {
    Ok(format!("Comment on F-{}", tx.get::<Finding>(finding, field).await?.number))
}

#[derive(Serialize)]
pub struct CommentCreate {
    pub finding: FindingId,
    pub body: String,
}

impl Command for CommentCreate {
    type Output = Comment;

    fn intent(&self) -> Intent {
        Intent::new(Permission::Respond, Action::Create, EntityType::Comment).within(self.finding.any(), "findingId")
    }

    async fn run(&self, tx: &mut Tx) -> Result<Comment> {
        let (label, body) =
            (label(tx, self.finding, "findingId").await?, text::required("body", &self.body, text::NOTE)?);
        tx.create(
            tx.change().label(label),
            Comment { id: tx.new_id(), finding_id: self.finding, body, ..Comment::default() },
        )
    }
}

/// Only its author rewords a comment.
#[derive(Serialize)]
pub struct CommentUpdate(pub Target<CommentId>, pub String);

impl Command for CommentUpdate {
    type Output = Comment;

    fn intent(&self) -> Intent {
        self.0.intent(Permission::Respond, Action::Update)
    }

    async fn run(&self, tx: &mut Tx) -> Result<Comment> {
        let before: Comment = self.0.load(tx).await?;
        require_author(&before, tx.actor().user)?;
        let (label, body) = (label(tx, before.finding_id, "id").await?, text::required("body", &self.1, text::NOTE)?);
        tx.update(self.0.change(tx)?.label(label), &before, Comment { body, ..before.clone() })
    }
}

/// Deletes a comment, or restores it.
#[derive(Serialize)]
pub struct CommentSetDeleted(pub Target<CommentId>, pub bool);

impl Command for CommentSetDeleted {
    type Output = Comment;

    fn intent(&self) -> Intent {
        self.0.intent(Permission::Respond, if self.1 { Action::Delete } else { Action::Restore })
    }

    async fn run(&self, tx: &mut Tx) -> Result<Comment> {
        let comment: Comment = self.0.load_own(tx, self.1).await?;
        let label = label(tx, comment.finding_id, "id").await?;
        tx.set_deleted(self.0.change(tx)?.label(label), &comment, self.1)
    }
}

pub type Comments = RecordList<Comment>;
