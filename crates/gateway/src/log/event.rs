//! Other applications' events, and the schemas that they must fit.

use std::collections::{HashMap, hash_map::Entry};

use serde::{Deserialize, Serialize};
use serde_json::Value;
use tickmark_domain::{Code, Refusal, id::EntityType, log::Action, role::Permission, text};
use tickmark_entity::{EventSchema, event_schema};
use tickmark_ledger::body::Body;
use tickmark_store::{Error, Result, sql};

use super::event_body::Event;
use crate::gate::{Command, Intent, Session, Tx, aside};

/// The most events in one batch.
pub const MOST_EVENTS: usize = 1_000;
/// The most values under one event's `entitySpecific`. Each is indexed.
pub const MOST_EVENT_VALUES: usize = 1_000;

/// The schemas that every tenant has, as version 1: each file, and the types that it serves.
const SHIPPED: &[(&str, &[&str])] = &[
    (include_str!("../../schemas/gdpr_processing.json"), &["gdpr_processing"]),
    (include_str!("../../schemas/sox_financial_change.json"), &["sox_financial_change"]),
    (include_str!("../../schemas/hipaa_access.json"), &["hipaa_access"]),
    (include_str!("../../schemas/user.json"), &["user_*"]),
    (include_str!("../../schemas/team.json"), &["team_*"]),
    (include_str!("../../schemas/instance.json"), &["plan_*", "sequence_*", "phase_*", "step_*"]),
    (include_str!("../../schemas/migration.json"), &["migration_*"]),
    (include_str!("../../schemas/application.json"), &["application_*"]),
];

pub(crate) fn shipped_schemas() -> Vec<EventSchema> {
    let mut all = Vec::new();
    for (file, patterns) in SHIPPED {
        let schema: Value = serde_json::from_str(file).expect("a shipped schema is JSON");
        let mut names: Vec<String> = patterns
            .iter()
            .flat_map(|name| ["create", "update", "delete"].map(|action| name.replace('*', action)))
            .collect();
        names.dedup();
        all.extend(names.into_iter().map(|schema_type| EventSchema {
            schema_type,
            version: 1,
            schema: schema.clone(),
            ..EventSchema::default()
        }));
    }
    all
}

/// Nothing is ever fetched, and patterns run in linear time.
fn compile(schema: &Value) -> Result<jsonschema::Validator, Refusal> {
    let options = jsonschema::options()
        .offline()
        .should_validate_formats(true)
        .with_pattern_options(jsonschema::PatternOptions::regex());
    options.build(schema).map_err(|error| {
        let cause = text::shorten(&error.to_string(), 300);
        Code::Invalid.at("schema", format!("This is no usable JSON Schema, and a `$ref` must point within it: {cause}"))
    })
}

/// Registers the next version of a type's schema. A version never changes.
#[derive(Serialize)]
pub struct EventSchemaRegister {
    pub schema_type: String,
    pub schema: Value,
}

impl Command for EventSchemaRegister {
    type Output = EventSchema;
    const ALONE: bool = true;

    fn intent(&self) -> Intent {
        Intent::new(Permission::Administer, Action::Create, EntityType::EventSchema)
    }

    async fn run(&self, tx: &mut Tx) -> Result<EventSchema> {
        let schema_type = text::required("schemaType", &self.schema_type, text::SHORT_NAME)?;
        if !schema_type.bytes().all(|byte| matches!(byte, b'a'..=b'z' | b'0'..=b'9' | b'_' | b'.' | b'-')) {
            return Err(Code::Invalid
                .at("schemaType", "`schemaType` may hold only lower-case letters, digits, `_`, `.` and `-`.")
                .into());
        }
        text::json_object("schema", &self.schema)?;
        compile(&self.schema)?;
        let own: Vec<EventSchema> = tx.db().await?.by(event_schema::Column::SchemaType, &schema_type).await?;
        let latest = shipped_schemas()
            .into_iter()
            .filter(|shipped| shipped.schema_type == schema_type)
            .chain(own)
            .max_by_key(|known| known.version);
        if latest.as_ref().is_some_and(|latest| latest.schema == self.schema) {
            return Err(Code::NoChange.because("This is the type's latest schema already.").into());
        }
        let version = latest.map_or(1, |latest| latest.version + 1);
        tx.create(
            tx.change(),
            EventSchema {
                id: tx.new_id(),
                schema_type,
                version,
                schema: self.schema.clone(),
                ..EventSchema::default()
            },
        )
    }
}

/// Events that fit their schemas, and only need logging.
#[derive(Serialize)]
pub struct EventsRecord(Vec<Body>);

#[derive(Clone, Serialize, Deserialize)]
pub struct Recorded {
    /// The indexes of the entries, in the order of the events.
    pub indexes: Vec<i64>,
}

fn intent() -> Intent {
    Intent::new(Permission::Automate, Action::Record, EntityType::Event).automated()
}

impl Session {
    /// Checks events against their schemas, before the log's lock is taken. `list` is the input that holds them, if
    /// they came as a batch. Every event that does not fit is reported.
    pub async fn check_events(&self, events: Vec<Event>, list: Option<&'static str>) -> Result<EventsRecord> {
        self.authorise(intent()).await?;
        if !(1..=MOST_EVENTS).contains(&events.len()) {
            return Err(Code::Invalid.at("events", format!("A batch holds 1 to {MOST_EVENTS} events.")).into());
        }
        let schemas = self.event_schemas().await?;
        aside(move || {
            let (mut validators, mut bodies, mut refusals) = (HashMap::new(), Vec::new(), Vec::new());
            for (position, event) in events.into_iter().enumerate() {
                match check(event, &schemas, &mut validators) {
                    Ok(body) => bodies.push(body),
                    Err(mut refusal) => {
                        refusal
                            .field
                            .splice(0..0, list.into_iter().flat_map(|list| [list.to_owned(), position.to_string()]));
                        refusals.push(refusal);
                    }
                }
            }
            if refusals.is_empty() { Ok(EventsRecord(bodies)) } else { Err(Error::Refused(refusals)) }
        })
        .await
    }
}

fn check(
    event: Event,
    schemas: &[EventSchema],
    validators: &mut HashMap<usize, jsonschema::Validator>,
) -> Result<Body, Refusal> {
    let fits = |schema: &EventSchema| {
        schema.schema_type == event.schema_type && event.schema_version.is_none_or(|version| version == schema.version)
    };
    let unknown = || {
        Code::NotFound
            .at("schemaType", format!("No such schema is registered for {}.", text::quote(&event.schema_type)))
    };
    let position = schemas.iter().rposition(fits).ok_or_else(unknown)?;
    let validator = match validators.entry(position) {
        Entry::Occupied(known) => known.into_mut(),
        Entry::Vacant(new) => new.insert(compile(&schemas[position].schema)?),
    };
    text::json_object("entitySpecific", &event.entity_specific)?;
    if let Err(error) = validator.validate(&event.entity_specific) {
        let path = format!("entitySpecific{}", error.instance_path().as_str().replace('/', "."));
        return Err(Code::Invalid
            .at(&path, format!("`{path}` does not fit the schema: {}", text::shorten(&error.to_string(), 300))));
    }
    event.into_body(schemas[position].version)
}

impl Command for EventsRecord {
    type Output = Recorded;

    fn intent(&self) -> Intent {
        intent()
    }

    async fn run(&self, tx: &mut Tx) -> Result<Recorded> {
        let batch = (self.0.len() > 1).then(|| tx.new_id());
        let first = tx.next_index();
        for body in &self.0 {
            let change = tx.change().outside_event(tx.new_id(), body.clone());
            tx.note(batch.into_iter().fold(change, |change, batch| change.in_batch(batch)));
        }
        Ok(Recorded { indexes: (first..).take(self.0.len()).collect() })
    }
}

impl Session {
    /// The shipped schemas and the tenant's own, by type and version.
    pub async fn event_schemas(&self) -> Result<Vec<EventSchema>> {
        let mut schemas = shipped_schemas();
        schemas.extend(self.reader(Permission::SeeTenant, EntityType::EventSchema).await?.find(sql!("TRUE")).await?);
        schemas.sort_by(|a, b| (&a.schema_type, a.version).cmp(&(&b.schema_type, b.version)));
        Ok(schemas)
    }
}
