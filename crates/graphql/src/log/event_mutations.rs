//! Other applications' events.

use tickmark_domain::log::DataCategory;

use crate::prelude::*;

/// An event of another application.
#[derive(InputObject)]
struct EventRecordInput {
    /// Its type, for which `eventSchemas` has a schema.
    schema_type: String,
    /// The version of that schema. The default is the latest.
    schema_version: Option<i32>,
    /// What was done, in the application's words.
    action: String,
    /// The type of what it was done to.
    entity_type: Option<String>,
    /// The application's id of what it was done to.
    entity_id: Option<String>,
    /// Who did it there.
    actor: Option<String>,
    /// When it happened. The entry's own time is when it was recorded.
    occurred_at: Option<Time>,
    /// The event as a person would name it.
    label: Option<String>,
    /// Why it was done.
    reason: Option<String>,
    /// The state before, as a JSON object. A creation has none.
    previous: Option<Json>,
    /// The state after, as a JSON object. A deletion has none, and an update has both or neither.
    current: Option<Json>,
    /// The person whom it is about. If that is a user's id or email address, erasing the user erases the event.
    data_subject_id: Option<String>,
    /// The kind of data that it is about.
    data_category: Option<Enum<DataCategory>>,
    /// Whether it was one of many changes made together.
    bulk_operation: Option<bool>,
    /// What is particular to its type, as a JSON object that fits the schema.
    entity_specific: Json,
    /// The request of the application's own user. The entry's `request` section is that of the application.
    request: Option<EndUserRequestInput>,
}

/// Where the request of another application's user came from. It goes into the event's body.
#[derive(InputObject)]
struct EndUserRequestInput {
    /// Their IP address. The log's filter `ip` finds it.
    ip: Option<String>,
    /// Their browser or client.
    user_agent: Option<String>,
    /// The application's id of their session.
    session_id: Option<String>,
    /// What they called.
    endpoint: Option<String>,
    /// The HTTP method.
    method: Option<String>,
    /// When they sent it.
    timestamp: Option<Time>,
}

impl From<EndUserRequestInput> for commands::EndUserRequest {
    fn from(
        EndUserRequestInput { ip, user_agent, session_id, endpoint, method, timestamp }: EndUserRequestInput,
    ) -> Self {
        Self { ip, user_agent, session_id, endpoint, method, timestamp }
    }
}

impl From<EventRecordInput> for commands::Event {
    fn from(input: EventRecordInput) -> Self {
        Self {
            schema_type: input.schema_type,
            schema_version: input.schema_version,
            action: input.action,
            entity_type: input.entity_type,
            entity_id: input.entity_id,
            actor: input.actor,
            occurred_at: input.occurred_at,
            label: input.label,
            reason: input.reason,
            previous: input.previous,
            current: input.current,
            data_subject_id: input.data_subject_id,
            data_category: word(input.data_category),
            bulk_operation: input.bulk_operation == Some(true),
            entity_specific: input.entity_specific,
            request: input.request.map(Into::into),
        }
    }
}

/// Several events of another application.
#[derive(InputObject)]
struct EventRecordBatchInput {
    /// The events; 1,000 at most.
    events: Vec<EventRecordInput>,
}

/// The schema of a type of outside events.
#[derive(InputObject)]
struct EventSchemaRegisterInput {
    /// The type's name, in lower case.
    schema_type: String,
    /// The JSON Schema that `entitySpecific` must fit. A `$ref` must point within it.
    schema: Json,
}

payload! {
    /// The outcome of recording outside events.
    EventRecordPayload(recorded: commands::Recorded) {
        /// The indexes of their entries, in the order given.
        indexes: Vec<i64> = recorded.indexes,
    }
}

payload! {
    /// The outcome of registering a schema.
    EventSchemaPayload { event_schema: EventSchema }
}

#[fields(event_mutations)]
impl Mutation {
    /// Records an event of another application, marked as an outside event. Needs the role `AUTOMATION` or `ADMIN`.
    async fn event_record(&self, ctx: &Context<'_>, input: EventRecordInput) -> Result<EventRecordPayload> {
        submit_prepared(ctx, ctx.session().check_events(vec![input.into()], None)).await
    }

    /// Records several events, all or none.
    async fn event_record_batch(&self, ctx: &Context<'_>, input: EventRecordBatchInput) -> Result<EventRecordPayload> {
        let events = input.events.into_iter().map(Into::into).collect();
        submit_prepared(ctx, ctx.session().check_events(events, Some("events"))).await
    }

    /// Registers the next version of a type's schema.
    async fn event_schema_register(
        &self,
        ctx: &Context<'_>,
        input: EventSchemaRegisterInput,
    ) -> Result<EventSchemaPayload> {
        submit(ctx, || Ok(commands::EventSchemaRegister { schema_type: input.schema_type, schema: input.schema })).await
    }
}
