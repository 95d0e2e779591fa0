//! The seal of an approved audit, and the link to its package.

use tickmark_gateway::Session;
use uuid::Uuid;

use crate::prelude::*;

/// What an audit's approval commits to in the log: all that is judged, the report, and the entries that made it.
#[derive(Clone, SimpleObject)]
pub(crate) struct AuditSeal {
    /// Its SHA-256, in hex. `tickmark verify` prints the same for each package of the audit.
    digest: String,
    /// When it was made. That is after `approvedAt` for an audit that `auditSeal` has sealed.
    sealed_at: Time,
}

#[derive(PartialEq)]
struct Seals;

impl Load for Seals {
    type Key = Uuid;
    type Value = AuditSeal;

    async fn load(&self, session: &Session, audits: &[Uuid]) -> Loaded<Self> {
        let needed = Some(&["digest", "created_at"][..]);
        let seals =
            session.parts_with::<entity::AuditSeal>(entity::audit_seal::Column::AuditId, audits, needed).await?;
        let shown =
            |seal: entity::AuditSeal| (seal.audit_id.0, AuditSeal { digest: seal.digest, sealed_at: seal.created_at });
        Ok(seals.into_values().flatten().map(shown).collect())
    }
}

#[fields(seal_fields)]
impl Audit {
    /// Its seal; null until it is approved, and for one that the first release approved until `auditSeal`.
    fn seal(&self, ctx: &Context<'_>) -> Later<Option<AuditSeal>> {
        Ok(ctx.load(Seals, self.0.id.0)?.filter(|seal| self.1.as_ref().is_none_or(|past| seal.sealed_at <= past.at)))
    }
    /// A link to its package, a ZIP file that `tickmark verify` checks; null while it has no seal.
    fn package_link(
        &self,
        ctx: &Context<'_>,
        #[graphql(
            desc = "What to leave out: `names`, `evidence`, or a finding or a file, by its id or as `F-3` or `E-2`."
        )]
        withhold: Option<Vec<String>>,
    ) -> Later<Option<SignedLink>> {
        if ctx.load(Seals, self.0.id.0)?.is_none() {
            return Ok(None);
        }
        let items = withhold.unwrap_or_default().join(",");
        let is_plain = |letter: char| letter.is_ascii_alphanumeric() || "-_,".contains(letter);
        if let Some(letter) = items.chars().find(|letter| !is_plain(*letter)) {
            let message = format!("Nothing that can be withheld has {letter:?} in its name.");
            return Err(tickmark_domain::Code::Invalid.at("withhold", message).into());
        }
        let withheld = if items.is_empty() { items } else { format!("&withhold={items}") };
        Ok(Some(SignedLink::to(ctx, &format!("/exports/package?audit={}{withheld}", self.0.id), false)?))
    }
}
