//! From another application's event to the body of its entry.

use std::collections::HashSet;

use bigdecimal::BigDecimal;
use serde_json::{Value, json};
use tickmark_domain::{Code, Refusal, Time, Word, log::DataCategory, text};
use tickmark_ledger::{
    body::{Body, External, FieldChange, FieldClass, Object},
    entry::time_text,
};
use tickmark_store::log::value_terms;

use super::event::MOST_EVENT_VALUES;

/// Where the request of another application's user came from.
#[derive(Default)]
pub struct EndUserRequest {
    pub ip: Option<String>,
    pub user_agent: Option<String>,
    pub session_id: Option<String>,
    pub endpoint: Option<String>,
    pub method: Option<String>,
    pub timestamp: Option<Time>,
}

impl EndUserRequest {
    fn into_section(self) -> Result<Object, Refusal> {
        let no_address = |_| Code::Invalid.at("request.ip", "`request.ip` is not an IP address.");
        let ip = self.ip.map(|ip| ip.trim().parse::<std::net::IpAddr>().map_err(no_address)).transpose()?;
        let timestamp = self.timestamp.map(|time| text::time("request.timestamp", time)).transpose()?;
        let mut section = Object::new();
        for (key, value) in [
            ("ip", ip.map(|ip| ip.to_canonical().to_string())),
            ("userAgent", self.user_agent.map(|agent| text::shorten(&agent, text::TITLE - 1))),
            ("sessionId", self.session_id),
            ("endpoint", self.endpoint),
            ("method", self.method),
            ("timestamp", timestamp.map(time_text)),
        ] {
            let value = text::optional(&format!("request.{key}"), value.as_deref(), text::TITLE)?;
            section.extend(value.map(|value| (key.to_owned(), value.into())));
        }
        Ok(section)
    }
}

/// By how much a financial figure has changed, exactly. One that is null counts as 0.
fn change_amount(specific: &Object) -> Option<String> {
    let figure = |key: &str| match specific.get(key)? {
        Value::Null => Some(BigDecimal::default()),
        Value::String(digits) if digits.len() <= text::SHORT_NAME => digits.parse::<BigDecimal>().ok(),
        Value::Number(number) => number.to_string().parse().ok(),
        _ => None,
    };
    Some((figure("newValue")? - figure("oldValue")?).to_plain_string())
}

/// An event as another application reports it.
#[derive(Default)]
pub struct Event {
    pub schema_type: String,
    pub schema_version: Option<i32>,
    pub action: String,
    pub entity_type: Option<String>,
    pub entity_id: Option<String>,
    pub actor: Option<String>,
    pub occurred_at: Option<Time>,
    pub label: Option<String>,
    pub reason: Option<String>,
    pub previous: Option<Value>,
    pub current: Option<Value>,
    pub data_subject_id: Option<String>,
    pub data_category: Option<DataCategory>,
    pub bulk_operation: bool,
    pub entity_specific: Value,
    pub request: Option<EndUserRequest>,
}

impl Event {
    /// Refuses a state that the action cannot have had. An event may have no state at all.
    fn check_state(&self) -> Result<(), Refusal> {
        let action = self.action.trim().to_lowercase();
        let by_type = self.schema_type.rsplit('_').next().filter(|verb| matches!(*verb, "create" | "delete"));
        let by_action =
            ["create", "update", "delete"].into_iter().find(|verb| [*verb, &format!("{verb}d")].contains(&&*action));
        let (field, rule) = match (by_action.or(by_type), self.previous.is_some(), self.current.is_some()) {
            (Some("create"), true, _) => ("previous", "A creation has no `previous` state."),
            (Some("delete"), _, true) => ("current", "A deletion has no `current` state."),
            (Some("update"), false, true) => ("previous", "An update with a `current` state needs the `previous` one."),
            (Some("update"), true, false) => ("current", "An update with a `previous` state needs the `current` one."),
            _ => return Ok(()),
        };
        Err(Code::Invalid.at(field, rule))
    }

    pub(super) fn into_body(self, schema_version: i32) -> Result<Body, Refusal> {
        self.check_state()?;
        let short = |field, value: &Option<String>| text::optional(field, value.as_deref(), text::NAME);
        let object = |field, value: Option<Value>| {
            value
                .map(|value| text::json_object(field, &value).map(|()| value.as_object().cloned().unwrap_or_default()))
                .transpose()
        };
        let external = External {
            schema_version,
            action: text::required("action", &self.action, text::NAME)?,
            entity_type: short("entityType", &self.entity_type)?,
            entity_id: short("entityId", &self.entity_id)?,
            actor: short("actor", &self.actor)?,
            occurred_at: self.occurred_at.map(|time| text::time("occurredAt", time).map(time_text)).transpose()?,
        };
        let mut body = Body {
            label: text::optional("label", self.label.as_deref(), text::TITLE)?
                .unwrap_or_else(|| external.action.clone()),
            ..Body::default()
        };
        body.entity_specific = object("entitySpecific", Some(self.entity_specific))?.unwrap_or_default();
        // The shipped kinds name the person whom they are about, and erasure must find them even if the sender says no more.
        let named = body.entity_specific.get("dataSubjectId").and_then(Value::as_str).map(str::to_owned);
        body.gdpr.data_subject_id = short("dataSubjectId", &self.data_subject_id.or(named))?;
        let category = self.data_category.or(body.gdpr.data_subject_id.as_ref().map(|_| DataCategory::Identity));
        body.gdpr.personal_data = body.gdpr.data_subject_id.is_some()
            || category.is_some_and(|category| category != DataCategory::Operational);
        body.gdpr.data_category = category.map(|category| category.as_str().to_lowercase());
        (body.state.previous, body.state.current) =
            (object("previous", self.previous)?, object("current", self.current)?);
        if let (Some(previous), Some(current)) = (&body.state.previous, &body.state.current) {
            let class = if body.gdpr.personal_data { FieldClass::GdprRelevant } else { FieldClass::Standard };
            for field in previous.keys().chain(current.keys().filter(|field| !previous.contains_key(*field))) {
                let (from, to) = (json!(previous.get(field)), json!(current.get(field)));
                body.state.changes.extend((from != to).then(|| FieldChange { field: field.clone(), from, to, class }));
            }
        }
        body.metadata.schema_type = self.schema_type;
        body.context.reason = text::reason(self.reason.as_deref())?;
        (body.context.bulk_operation, body.context.external) = (self.bulk_operation, Some(external));
        body.context.end_user_request = self.request.map(EndUserRequest::into_section).transpose()?;
        if value_terms(&body).into_iter().collect::<HashSet<_>>().len() > MOST_EVENT_VALUES {
            return Err(Code::Invalid
                .at("entitySpecific", format!("`entitySpecific` holds more than {MOST_EVENT_VALUES} values.")));
        }
        if (&*body.metadata.schema_type, schema_version) == ("sox_financial_change", 1)
            && let Some(amount) = change_amount(&body.entity_specific)
        {
            body.entity_specific.entry("changeAmount").or_insert(amount.into());
        }
        Ok(body)
    }
}
