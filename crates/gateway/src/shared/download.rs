//! What leaves the system as a file. Each export is logged before its first byte is sent.

use std::time::Duration;

use bytes::Bytes;
use futures_util::{StreamExt, stream::BoxStream};
use tickmark_store::{Error, Result};
use tokio::sync::{OwnedSemaphorePermit, mpsc};

pub struct Download {
    pub file_name: String,
    pub content_type: &'static str,
    /// An error ends it early.
    pub content: BoxStream<'static, Result<Bytes>>,
}

/// How long a client may leave a download unread. Meanwhile it holds a snapshot of the database.
pub(crate) const LONGEST_STALL: Duration = Duration::from_secs(60);

/// Where an export is written.
pub(crate) struct Sink(mpsc::Sender<Result<Option<Bytes>>>);

impl Sink {
    /// Sends a file that is in memory piece by piece, so that its place is held for as long as its memory is.
    pub async fn send_all(&self, bytes: Vec<u8>) -> Result<()> {
        for piece in bytes.chunks(256 * 1024) {
            self.send(piece.to_vec()).await?;
        }
        Ok(())
    }

    pub async fn send(&self, bytes: impl Into<Bytes>) -> Result<()> {
        self.0
            .send_timeout(Ok(Some(bytes.into())), LONGEST_STALL)
            .await
            .map_err(|_| Error::Limit("The download was not read.".to_owned()))
    }
}

/// Runs `write` as a task of its own, as fast as the client reads.
pub(crate) fn stream<F: Future<Output = Result<()>> + Send + 'static>(
    place: OwnedSemaphorePermit,
    write: impl FnOnce(Sink) -> F,
) -> BoxStream<'static, Result<Bytes>> {
    let (sender, receiver) = mpsc::channel(2);
    let written = write(Sink(sender.clone()));
    tokio::spawn(async move {
        let end = written.await.map(|()| None);
        drop(place);
        let _ = sender.send_timeout(end, LONGEST_STALL).await;
    });
    // Only the writer's own word ends the stream well, so a file that was cut short never passes for whole.
    let next = |mut receiver: mpsc::Receiver<Result<Option<Bytes>>>| async move {
        let bytes = receiver.recv().await.ok_or_else(|| Error::internal("an export broke off"))??;
        Ok(bytes.map(|bytes| (bytes, receiver)))
    };
    futures_util::stream::try_unfold(receiver, next).boxed()
}
