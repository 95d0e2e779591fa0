//! What someone who wants to approve an audit has done in it.

use std::collections::HashMap;

use serde_json::{Value, json};
use tickmark_domain::approval::Involvement;
use tickmark_entity::*;
use tickmark_store::{Conn, Error, Result, any, compiled_once, sql};

/// Whether an audit's entries show the user as its lead while it was in progress. For an audit of the first release,
/// nothing else does.
fn is_logged_as_lead<'a>(entries: impl Iterator<Item = &'a LogEntry>, user: UserId) -> Result<bool> {
    let (user, mut is_lead, mut is_running, mut has_run) = (json!(user), false, false, false);
    for entry in entries {
        // The summary of a large body still has the ids in its state.
        let unreadable = |_| Error::Integrity(format!("the body of entry {} cannot be read", entry.idx));
        let body: Value = serde_json::from_str(entry.body.as_deref().unwrap_or("null")).map_err(unreadable)?;
        let [was, is] = ["previous", "current"].map(|state| Some(*body["state"][state].get("leadId")? == user));
        // The entry that replaces a lead names them too, and the one that made them lead may be gone.
        if was == Some(true) && has_run {
            return Ok(true);
        }
        is_running = entry.action == "START" || (is_running && entry.action != "REVERT");
        (is_lead, has_run) = (is.unwrap_or(is_lead), is_running || (has_run && is.is_none()));
        if is_lead && is_running {
            return Ok(true);
        }
    }
    Ok(false)
}

#[compiled_once]
pub(crate) async fn involvements(
    db: &mut Conn,
    audits: &[&Audit],
    user: UserId,
) -> Result<HashMap<AuditId, Involvement>> {
    let ids = || any(audits.iter().map(|audit| audit.id));
    let changes = sql!("t.entity_id IN ? AND t.outcome = 'SUCCESS' AND t.action <> 'EXPORT'", ids());
    let entries = db.entries(changes, i32::MAX as usize).await?;
    // The row names only who gave the result that stands; the log also those who wrote in it before or after.
    let tested = sql!(
        "SELECT DISTINCT t.audit_id FROM scoped_clauses t WHERE t.tenant_id = ? AND t.audit_id IN ? AND t.deleted_at IS NULL \
         AND (t.tested_by = ? OR EXISTS (SELECT 1 FROM log_entries \
         WHERE tenant_id = t.tenant_id AND entity_id = t.id AND actor_id = ? AND action = 'TEST' AND outcome = 'SUCCESS'))",
        db.tenant(),
        ids(),
        user,
        user
    );
    let tested: Vec<AuditId> = db.values(tested).await?;
    let involvement = |audit: &&Audit| {
        let has_led = audit.lead_id == Some(user)
            || audit.former_leads().contains(&user)
            || is_logged_as_lead(entries.iter().filter(|entry| entry.entity_id == Some(audit.id.0)), user)?;
        Ok((audit.id, Involvement { has_led, has_tested: tested.contains(&audit.id) }))
    };
    audits.iter().map(involvement).collect()
}
