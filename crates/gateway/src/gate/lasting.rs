//! Sessions that outlast their call, as on a WebSocket.

use std::{sync::Arc, time::Duration};

use tickmark_store::{Error, Result};

use super::{
    actor::{Actor, Origin, Ties},
    session::Session,
};

/// How long a credential goes unchecked while its log stands still. Only expiry can end it then.
const QUIET: Duration = Duration::from_secs(2);

impl Session {
    /// The session of a further call on a connection that stays open.
    pub async fn renewed(&self) -> Result<Self> {
        self.check_unchanged().await?;
        let origin =
            Origin { request_id: self.gateway.new_id(), at: self.gateway.now(), ..Origin::clone(&self.origin) };
        Ok(Self { origin: Arc::new(origin), ..self.lasting() })
    }

    /// The same session, which goes by the present time and by who takes part in what at that time.
    pub(crate) fn lasting(&self) -> Self {
        let actor = Arc::new(Actor { ties: Ties::UNKNOWN, ..Actor::clone(&self.actor) });
        Self { actor, is_lasting: true, ..self.clone() }
    }

    pub(crate) async fn check_unchanged(&self) -> Result<()> {
        let mut db = self.gateway.readers.of(self.tenant).await?;
        match self.credential.look_up(&mut db, self.gateway.now()).await? {
            Some(actor) if actor.roles != self.actor.roles => {
                Err(Error::Unauthenticated("The member's roles have changed. Connect again."))
            }
            _ => Ok(()),
        }
    }

    /// Resolves, with the reason, once the credential is revoked or expired or its roles have changed.
    pub async fn lapse(&self) -> &'static str {
        let mut size = self.gateway.watch_size(self.tenant);
        loop {
            let _ = tokio::time::timeout(QUIET, size.changed()).await;
            if let Err(Error::Unauthenticated(why)) = self.check_unchanged().await {
                return why;
            }
        }
    }
}
