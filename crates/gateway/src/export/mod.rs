//! What leaves the system as a file. Each export is logged before its first byte is sent.

pub(crate) mod evidence;
mod log;
mod report;
mod subject;

use std::time::Duration;

use bytes::Bytes;
use futures_util::{StreamExt, stream::BoxStream};
use serde::Serialize;
use tickmark_domain::id::EntityType;
use tickmark_ledger::body::{AccessType, DataScope, Object};
use tokio::sync::{OwnedSemaphorePermit, mpsc};

use crate::{Command, Error, Intent, Result, Session, store::Tx, throttle::Flood};

pub struct Download {
    pub file_name: String,
    pub content_type: &'static str,
    /// An error ends it early.
    pub content: BoxStream<'static, Result<Bytes>>,
}

/// How long a client may leave a download unread. Meanwhile it holds a snapshot of the database.
const LONGEST_STALL: Duration = Duration::from_secs(60);

/// Where an export is written.
struct Sink(mpsc::Sender<Result<Option<Bytes>>>);

impl Sink {
    /// Sends a file that is in memory piece by piece, so that its place is held for as long as its memory is.
    async fn send_all(&self, bytes: Vec<u8>) -> Result<()> {
        for piece in bytes.chunks(256 * 1024) {
            self.send(piece.to_vec()).await?;
        }
        Ok(())
    }

    async fn send(&self, bytes: impl Into<Bytes>) -> Result<()> {
        self.0
            .send_timeout(Ok(Some(bytes.into())), LONGEST_STALL)
            .await
            .map_err(|_| Error::Limit("The download was not read.".to_owned()))
    }
}

/// Runs `write` as a task of its own, as fast as the client reads.
fn stream<F: Future<Output = Result<()>> + Send + 'static>(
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

/// How data leaves, how much of it, and what for unless the caller says.
pub(crate) type Outflow = (AccessType, DataScope, &'static str);

/// The entry of something that changes no record.
#[derive(Serialize)]
pub(crate) struct Access {
    #[serde(skip)]
    intent: Intent,
    label: String,
    details: Object,
    outflow: Option<(AccessType, DataScope, String)>,
}

impl Access {
    pub fn new(intent: Intent, label: &str) -> Self {
        Self { intent, label: label.to_owned(), details: Object::new(), outflow: None }
    }

    pub fn detail(mut self, key: &str, value: impl Into<serde_json::Value>) -> Self {
        self.details.insert(key.to_owned(), value.into());
        self
    }
}

impl Command for Access {
    type Output = ();

    fn intent(&self) -> Intent {
        self.intent
    }

    async fn run(&self, tx: &mut Tx) -> Result<()> {
        if self.intent.needs_workspace_admin {
            tx.enter(tx.workspace()).await?;
        }
        let mut change = tx.change().label(&self.label);
        self.details.iter().for_each(|(key, value)| change.add_detail(key, value));
        if let Some(user) = self.intent.id.filter(|_| self.intent.kind == EntityType::User) {
            change.about(user.into());
        }
        tx.note(match &self.outflow {
            Some((kind, scope, purpose)) => change.access(*kind, *scope, purpose),
            None => change,
        });
        Ok(())
    }
}

impl Session {
    /// The entry of a reading or an export by this session.
    pub(crate) fn access(&self, intent: Intent, label: &str, (kind, scope, usual): Outflow) -> Access {
        let purpose = self.purpose.as_deref().unwrap_or(usual).to_owned();
        Access { outflow: Some((kind, scope, purpose)), ..Access::new(intent, label) }
    }

    /// Lets a read begin that goes through much of the database: only a few at once, and only so many a minute.
    pub(crate) async fn admit_heavy_read(&self, intent: Intent) -> Result<OwnedSemaphorePermit> {
        self.authorise(intent).await?;
        self.admit(Flood::Exports)?;
        self.heavy_read_place().await
    }

    pub(crate) async fn heavy_read_place(&self) -> Result<OwnedSemaphorePermit> {
        let place =
            tokio::time::timeout(Duration::from_secs(30), self.gateway.heavy_reads.clone().acquire_owned()).await;
        place.map_err(|_| Error::Busy("Too many exports are under way."))?.map_err(Error::internal)
    }

    async fn begin_export(&self, export: Access) -> Result<OwnedSemaphorePermit> {
        let place = self.admit_heavy_read(export.intent).await?;
        self.submit(export).await?;
        Ok(place)
    }
}
