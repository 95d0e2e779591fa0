//! What all our OSCAL documents have: metadata, and resources in the back matter.

use serde_json::{Value, json};
use tickmark_domain::{Word, participation::AuditRole};
use uuid::Uuid;

use super::values::{OSCAL_VERSION, one_line, props, prose, title, uuid};
use crate::report::{Evidence, Report, evidence_reference, spoken};

pub(super) fn metadata(report: &Report, kind: &str) -> Value {
    let (checkpoint, audit, party) = (&report.checkpoint, report.audit.as_ref(), uuid("party", &report.tenant_id));
    let team = audit.map_or(&[][..], |audit| &audit.team);
    let name = |name: &str| Some(one_line(name)).filter(|name| !name.is_empty());
    let people =
        team.iter().map(|one| json!({"uuid": uuid("party", &one.id), "type": "person", "name": name(&one.name)}));
    let organisation = json!({"uuid": party, "type": "organization", "name": name(&report.tenant_name)});
    let roles = || AuditRole::ALL.iter().filter(|role| team.iter().any(|one| one.role == **role));
    let holders = |role: &AuditRole| {
        let holders: Vec<Uuid> =
            team.iter().filter(|one| one.role == *role).map(|one| uuid("party", &one.id)).collect();
        json!({"role-id": role.as_str().to_lowercase(), "party-uuids": holders})
    };
    json!({
        "title": title(&format!("{kind}: {}", report.title())),
        "published": audit.and_then(|audit| Some(audit.published.as_ref()?.at)),
        "last-modified": report.made_at,
        "version": checkpoint.size.to_string(),
        "oscal-version": OSCAL_VERSION,
        "props": props([
            ("checkpoint-size", Some(&checkpoint.size.to_string())),
            ("checkpoint-root", Some(&checkpoint.root)),
            ("audit-id", audit.map(|audit| &*audit.id)),
            ("audit-status", audit.map(|audit| audit.status.as_str())),
            ("is-draft", audit.map(|_| if report.is_draft() { "true" } else { "false" })),
        ]),
        "roles": roles().map(|role| json!({"id": role.as_str().to_lowercase(), "title": spoken(*role)})).collect::<Value>(),
        "parties": std::iter::once(organisation).chain(people).collect::<Value>(),
        "responsible-parties": roles().map(holders).collect::<Value>(),
    })
}

pub(super) fn checkpoint_resource(report: &Report) -> Value {
    let note = &report.checkpoint.note;
    json!({"uuid": uuid("checkpoint", note), "title": "The signed checkpoint of the log", "description": format!("```\n{note}```")})
}

pub(super) fn document_uuid(report: &Report, kind: &str) -> Uuid {
    uuid(kind, &format!("{}:{}", report.audit.as_ref().map_or("", |audit| &audit.id), report.checkpoint.root))
}

/// Points to evidence in the back matter.
pub(super) fn relevant_evidence(report: &Report, places: &[usize]) -> Value {
    let cited = |place: &usize| {
        let Evidence { id, name, .. } = &report.evidence[*place];
        json!({"href": format!("#{}", uuid("evidence", id)), "description": prose(&format!("{} {name}", evidence_reference(*place)))})
    };
    places.iter().map(cited).collect()
}

/// The index of evidence. A file's link is its path on the server, and a link's digest is only of its address.
pub(super) fn evidence_resource((place, evidence): (usize, &Evidence)) -> Value {
    let location = match &evidence.url {
        Some(url) => json!({"href": uri(url)}),
        None => {
            json!({"href": format!("/evidence/{}", evidence.id), "hashes": [{"algorithm": "SHA-256", "value": evidence.sha256}]})
        }
    };
    json!({
        "uuid": uuid("evidence", &evidence.id),
        "title": title(&evidence.name),
        "description": evidence.description.as_deref().map(prose),
        "props": props([
            ("reference", Some(&evidence_reference(place))),
            ("valid-until", evidence.valid_until.map(|day| day.to_string()).as_deref()),
        ]),
        "rlinks": [location],
    })
}

/// Browsers take characters in a URL that RFC 3986 does not.
fn uri(url: &str) -> String {
    let path = url.find("//").and_then(|at| url[at + 2..].find('/').map(|slash| at + 2 + slash)).unwrap_or(url.len());
    let mut written = url[..path].to_owned();
    for (at, byte) in url.bytes().enumerate().skip(path) {
        let is_escape = byte == b'%'
            && url.get(at + 1..at + 3).is_some_and(|hex| hex.bytes().all(|digit| digit.is_ascii_hexdigit()));
        match is_escape
            || byte.is_ascii_alphanumeric()
            || b"-._~:/?@!$&'()*+,;=".contains(&byte)
            || Some(at) == url.find('#')
        {
            true => written.push(byte.into()),
            false => written += &format!("%{byte:02X}"),
        }
    }
    written
}
