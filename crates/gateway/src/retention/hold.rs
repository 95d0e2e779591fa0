//! Placing and lifting legal holds. What they cover is in `gate::survey::holds`.

use serde::Serialize;
use tickmark_domain::{
    Code, Time,
    id::{AnyId, EntityType},
    log::Action,
    role::Permission,
    text,
};
use tickmark_entity::{LegalHold, LegalHoldId, Text, UserId};
use tickmark_store::{Result, not_found, sql};

use crate::{
    gate::{Command, Intent, Tx, tracked},
    shared::Target,
};

/// Places a hold on a record, a user or a time range. It covers all that any of those given covers.
#[derive(Serialize)]
pub struct LegalHoldPlace {
    pub record: Option<AnyId>,
    pub user: Option<UserId>,
    pub from: Option<Time>,
    pub until: Option<Time>,
    pub reason: String,
}

impl Command for LegalHoldPlace {
    type Output = LegalHold;

    fn intent(&self) -> Intent {
        Intent::new(Permission::ManageHolds, Action::Create, EntityType::LegalHold)
    }

    async fn run(&self, tx: &mut Tx) -> Result<LegalHold> {
        let reason = text::required_reason(Some(&self.reason))?;
        let time = |field, time: Option<Time>| time.map(|time| text::time(field, time)).transpose();
        let (covers_from, covers_until) = (time("from", self.from)?, time("until", self.until)?);
        if covers_from.zip(covers_until).is_some_and(|(from, until)| until < from) {
            return Err(Code::Invalid.at("until", "`until` lies before `from`.").into());
        }
        if self.record.is_none() && self.user.is_none() && covers_from.or(covers_until).is_none() {
            return Err(Code::Invalid.because("A hold needs a `recordId`, a `userId` or a time range.").into());
        }
        if let Some(record) = self.record {
            let table = tracked::table_of(record.kind)
                .ok_or_else(|| Code::Invalid.at("recordId", format!("{record} is no record.")))?;
            let query = sql!("SELECT 1 FROM {table} WHERE tenant_id = ? AND id = ?", tx.tenant(), record.uuid);
            if tx.db().await?.select(query).await?.is_empty() {
                return Err(Code::NotFound
                    .at("recordId", format!("There is no {} {record}.", record.kind.noun()))
                    .into());
            }
        }
        if let Some(user) = self.user {
            tx.member_ever(user).await?.ok_or_else(|| not_found(user, "userId"))?;
        }
        let hold = LegalHold {
            id: tx.new_id(),
            record: self.record.map(Text),
            user_id: self.user,
            covers_from,
            covers_until,
            reason: reason.clone(),
            ..LegalHold::default()
        };
        tx.create(tx.change().reason(Some(reason)), hold)
    }
}

#[derive(Serialize)]
pub struct LegalHoldLift(pub Target<LegalHoldId>);

impl Command for LegalHoldLift {
    type Output = LegalHold;

    fn intent(&self) -> Intent {
        self.0.intent(Permission::ManageHolds, Action::Lift)
    }

    async fn run(&self, tx: &mut Tx) -> Result<LegalHold> {
        let before: LegalHold = self.0.load(tx).await?;
        text::required_reason(self.0.reason.as_deref())?;
        let (lifted_at, lifted_by) = (before.lifted_at.or(Some(tx.now())), before.lifted_by.or(Some(tx.actor().user)));
        tx.update(self.0.change(tx)?, &before, LegalHold { lifted_at, lifted_by, ..before.clone() })
    }
}
