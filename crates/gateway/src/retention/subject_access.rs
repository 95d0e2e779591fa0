//! The subject-access export: everything that a tenant holds about one person, as one JSON object.

use std::collections::BTreeSet;

use serde_json::{Value, json};
use tickmark_domain::{id::EntityType, log::Action, role::Permission};
use tickmark_entity::*;
use tickmark_ledger::{
    body::{AccessType, Body, DataScope},
    entry::{self, Sections},
};
use tickmark_store::{Conn, Projection, Result, any, column_names, compiled_once, not_found, sql};

use crate::{
    gate::{
        Intent, Session, Tracked, each_record, history,
        survey::{self, Note, Part, Survey},
    },
    shared::{Download, Sink, stream},
};

/// The columns, in any table, that name a user.
const USER_COLUMNS: &[&str] = &["user_id", "lead_id", "assignee_id", "owner_id"];

/// Writes the items of a JSON list as they come.
struct ListWriter<'a> {
    sink: &'a Sink,
    is_empty: bool,
}

impl ListWriter<'_> {
    async fn extend(&mut self, items: Vec<Value>) -> Result<()> {
        let mut out = String::new();
        for item in items {
            out += if std::mem::take(&mut self.is_empty) { "\n" } else { ",\n" };
            out += &item.to_string();
        }
        self.sink.send(out).await
    }
}

impl Session {
    #[compiled_once]
    pub async fn export_subject(&self, user: UserId) -> Result<Download> {
        let intent = Intent::on(Permission::Administer, Action::Export, user);
        self.authorise(intent).await?;
        let member = self.users(&[user]).await?.pop().ok_or_else(|| not_found(user, "userId"))?;
        let export =
            self.access(intent, "Subject-access export", (AccessType::Export, DataScope::Full, "subject_access"));
        let place = self.begin_export(export.detail("format", "subject")).await?;
        let mut db = self.reader(Permission::Administer, EntityType::User).await?;
        db.begin_snapshot().await?;
        // A forged row must not hand them someone else's data.
        let survey = Survey::make(&self.gateway, &mut db).await?;
        survey.vouch_for(survey.with_parts(user.any()))?;
        let gateway = self.gateway.clone();
        let head = json!({"userId": user, "name": member.name, "email": member.email, "tenantId": self.tenant, "exportedAt": self.now()});
        let content = stream(place, |sink| async move {
            sink.send(format!("{{\"subject\": {head},\n\"records\": [")).await?;
            let mut list = ListWriter { sink: &sink, is_empty: true };
            each_record!(R => records::<R>(&mut db, user, &mut list).await?);
            sink.send("\n],\n\"actions\": [").await?;
            actions(&mut db, user, |_| true, &sink).await?;
            sink.send("\n],\n\"entriesAbout\": [").await?;
            entries_about(&mut db, &survey, user, &sink).await?;
            db.end_snapshot().await?;
            drop(db);
            sink.send("\n],\n\"workspaceActions\": [").await?;
            let mut db = gateway.readers.of(gateway.workspace).await?;
            let theirs = survey.with_parts(user.any());
            actions(&mut db, user, |entry| history::token(entry).is_some_and(|used| theirs.contains(&used)), &sink)
                .await?;
            sink.send("\n]}\n").await
        });
        Ok(Download { file_name: "subject-access.json".to_owned(), content_type: "application/json", content })
    }
}

/// The records of one type that name the person: whole if they describe them, and otherwise by id, label and role.
async fn records<R: Tracked>(db: &mut Conn, user: UserId, list: &mut ListWriter<'_>) -> Result<()> {
    let mut names = sql!("FALSE");
    for column in
        column_names::<R>().into_iter().filter(|column| USER_COLUMNS.contains(column) || column.ends_with("_by"))
    {
        names += sql!("OR t.{column} = ?", user);
    }
    if R::Id::KIND == EntityType::LegalHold {
        // A hold that is in force is not its subject's to know of.
        names = sql!("(") + names + sql!(") AND (t.lifted_at IS NOT NULL OR t.user_id IS DISTINCT FROM ?)", user);
    }
    let projection = Projection::<R>::whole();
    let (columns, table, id, mut after) = (projection.columns(), R::TABLE, json!(user), uuid::Uuid::nil());
    loop {
        let query =
            sql!("SELECT {columns} FROM {table} t WHERE t.tenant_id = ? AND t.id > ? AND (", db.tenant(), after)
                + names.clone();
        let rows = projection.read_all(&db.select(query + sql!(") ORDER BY t.id LIMIT 500")).await?)?;
        let Some(last) = rows.last() else { return Ok(()) };
        after = last.id().into();
        let item = |row: &R| {
            let Value::Object(mut fields) = json!(row) else { return Value::Null };
            fields.retain(|field, _| !R::DIGESTED.contains(&field.as_str()));
            let roles: Vec<&String> =
                fields.iter().filter(|(_, value)| **value == id).map(|(field, _)| field).collect();
            let is_theirs = ["userId"].into_iter().chain(R::CO_AUTHOR).any(|field| fields.get(field) == Some(&id))
                || (R::IS_AUTHORED && row.stamp().created_by == user);
            let label = (is_theirs || row.subject().is_none()).then(|| row.label());
            json!({"type": R::Id::KIND, "id": row.id().any(), "label": label, "namedAs": roles, "fields": is_theirs.then_some(&fields)})
        };
        list.extend(rows.iter().map(item).collect()).await?;
    }
}

fn item(entry: &LogEntry, mut details: Value) -> Value {
    details.as_object_mut().into_iter().for_each(|details| details.retain(|_, value| !value.is_null()));
    let entity = history::subject(entry);
    json!({"index": entry.idx, "recordedAt": entry.recorded_at, "action": entry.action, "outcome": entry.outcome, "entityId": entity, "details": details})
}

/// The person's own actions in a log, with who and from where. Their bodies may be someone else's.
async fn actions(db: &mut Conn, user: UserId, is_wanted: impl Fn(&LogEntry) -> bool, sink: &Sink) -> Result<()> {
    let (mut list, mut after) = (ListWriter { sink, is_empty: true }, -1i64);
    loop {
        let entries = db.entries(sql!("t.idx > ? AND t.actor_id = ?", after, user), 500).await?;
        let Some(last) = entries.last() else { return Ok(()) };
        after = last.idx;
        let shown = |entry: &LogEntry| {
            let (actor, request) = (entry.actor.as_deref(), entry.request.as_deref());
            item(entry, entry::details(Sections { actor, body: None, request }))
        };
        list.extend(entries.iter().filter(|entry| is_wanted(entry)).map(shown).collect()).await?;
    }
}

/// As much of a body as is the person's own. Of an outside event about someone else, that is what they did and when.
fn share_of(survey: &Survey, user: UserId, entry: &LogEntry, mut body: Body, part: Option<Part>) -> Value {
    let Some(external) = &body.context.external else { return json!(body) };
    let paths = survey::named_in(survey, user, entry, &body);
    let is_actor = paths.contains("context.external.actor");
    if part == Some(Part::Subject) {
        let is_by_another = external.actor.is_some() && !is_actor;
        body.context.end_user_request.take_if(|_| is_by_another);
        return json!(body);
    }
    let (actor, request) = (external.actor.as_ref(), body.context.end_user_request.as_ref());
    // Its other keys, such as the path that was asked for, can name the data subject.
    let request = request
        .filter(|_| is_actor)
        .map(|request| json!({"ip": request.get("ip"), "userAgent": request.get("userAgent")}));
    let own =
        json!({"action": external.action, "actor": actor.filter(|_| is_actor), "occurredAt": external.occurred_at});
    // So can any key that the application chose.
    let part_of = |path: &str| ["state", "entitySpecific"].into_iter().find(|part| path.starts_with(part));
    let places: BTreeSet<&str> = paths.iter().map(|path| part_of(path).unwrap_or(path)).collect();
    json!({"metadata": body.metadata, "context": {"external": own, "endUserRequest": request}, "namedIn": places})
}

/// The entries about the person, and the outside events that name them.
async fn entries_about(db: &mut Conn, survey: &Survey, user: UserId, sink: &Sink) -> Result<()> {
    let is_about = |note: &&Note| survey.part_of(user, note).is_some() || note.records().any(|id| id == user.any());
    let (mut list, notes) = (ListWriter { sink, is_empty: true }, survey.notes().filter(is_about).collect::<Vec<_>>());
    for notes in notes.chunks(500) {
        let mut items = Vec::new();
        let entries = db.entries(sql!("t.idx IN ?", any(notes.iter().map(|note| note.index))), notes.len()).await?;
        for (entry, note) in entries.iter().zip(notes) {
            let body = db.parsed_body(entry).await?;
            let share = body.map(|body| share_of(survey, user, entry, body, survey.part_of(user, note)));
            items.push(item(entry, share.unwrap_or(json!({}))));
        }
        list.extend(items).await?;
    }
    Ok(())
}
