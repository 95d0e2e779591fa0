//! Aims every mutation at an approved audit, with each of its ids and each field of its input.

use std::collections::BTreeMap;

use super::{cases, id_pointers, named, prefix, type_called};
use crate::{library::editions::baseline, schema::introspect, support::*, webhooks::open_to_loopback};

/// A published audit, and the ids of all that it holds or refers to, some of which were deleted before its approval.
fn scene(c: &Client) -> Vec<Value> {
    let standard = c.standard();
    let audit = c.started_audit(&standard, &["GT-1"]);
    let input = json!({"auditId": audit, "clauseIds": [standard["LM-1"]], "description": "Open", "evidence": {"n": 1}});
    let (finding, withdrawn, test) = (c.finding_with(input.clone()), c.finding_with(input), c.scoped_clause(&audit));
    let [kept, dropped] = [(); 2].map(|()| c.evidence(json!({"findingId": finding})));
    let sample = c.evidence(json!({"scopedClauseId": test}));
    let [request, withdrawn_request] = [(); 2].map(|()| c.evidence_request(&audit));
    let (answer, control) = (c.evidence(json!({"evidenceRequestId": request})), c.control(&[&standard["GT-1"]]));
    let shared = c.evidence(json!({"controlId": control}));
    c.run("evidenceFileLink", json!({"id": shared, "findingId": finding}));
    c.step("evidenceRequestAnswer", &request);
    c.step("evidenceRequestDelete", &withdrawn_request);
    c.decide(&standard["GT-1"], true, "There are gates");
    c.guest(&audit, "AUDITOR");
    c.step("findingDelete", &withdrawn);
    c.step("evidenceFileDelete", &dropped);
    c.step("clauseDelete", &standard["GT-10"]);
    c.test_clause(&audit, &standard["GT-1"], "NONCONFORMING");
    c.complete_and_approve(&audit);
    c.step("auditPublish", &audit);
    let mut ids = vec![audit, finding, withdrawn, test, kept, dropped, sample, baseline(c, &standard)];
    ids.extend(["GT-1", "LM-1", "GT-2", "GT-10"].map(|code| standard[code].clone()));
    ids.extend([standard.id, request, withdrawn_request, answer, control, shared]);
    ids
}

fn judged(c: &Client, audit: &Value) -> String {
    let files = "evidenceFiles { nodes { id fileName sha256 description validUntil createdAt uses { createdAt finding { id } } } }";
    let mut all = c.read(audit, &format!(
        "name description lead {{ id }} plannedStart plannedEnd startedAt completedAt approvedAt approvedBy {{ id }} approvalNotes \
         type objectives criteria sites conclusion approvedParticipants {{ user {{ id }} role }} \
         evidenceRequests {{ nodes {{ title description status answer assignee {{ id }} dueAt {files} }} }} \
         scope {{ scopeType isLocked notes approvedWording {{ code name shortName version clauses {{ code title description level isAuditable }} }} }} \
         clauses {{ nodes {{ clause {{ id code title }} status result notes testedAt testedBy {{ id }} isClauseReworded {files} \
         assignee {{ id }} method interviewees sample {{ size }} }} }} \
         findings {{ nodes {{ id number title description kind severity grade repeatOf {{ id }} evidence clauseLinks {{ clause {{ id }} notes }} {files} }} }}"
    ));
    // Proof of the fix may follow.
    let approved_at = time(&all["approvedAt"]);
    for list in ["findings", "clauses", "evidenceRequests"] {
        for holder in all[list]["nodes"].as_array_mut().unwrap() {
            let id = holder["id"].clone();
            holder["evidenceFiles"]["nodes"].as_array_mut().unwrap().retain_mut(|file| {
                let uses = file["uses"].take();
                let since =
                    items(&uses).iter().find(|used| !id.is_null() && used["finding"]["id"] == id).unwrap_or(file);
                id.is_null() || time(&since["createdAt"]) <= approved_at
            });
        }
    }
    let mut rows: Vec<BTreeMap<_, _>> = c.table("applicability", audit).into_iter().map(BTreeMap::from_iter).collect();
    rows.iter_mut().for_each(|row| drop(row.remove("Log checkpoint").unwrap()));
    format!("{all} {rows:?}")
}

/// Values to try in an optional field.
fn values(types: &[Value], kind: &Value) -> Vec<Value> {
    let described = type_called(types, &named(kind));
    let value = match &*named(kind) {
        _ if kind["kind"] == "LIST" => json!([]),
        "String" => json!("Changed"),
        "Boolean" => return vec![json!(true), json!(false)],
        "Int" => json!(1),
        "JSON" => json!({"oscalId": "changed"}),
        "Date" => json!("2099-01-01"),
        "DateTime" => json!("2099-01-01T00:00:00Z"),
        _ if described["kind"] == "ENUM" => items(&described["enumValues"]).last().unwrap()["name"].clone(),
        _ => Value::Null,
    };
    vec![value, Value::Null]
}

/// The input with every choice of the scene's ids. With `keeps`, its own ids are among the choices.
fn aimed(input: &Value, pointers: &[String], ids: &[Value], keeps: bool) -> Vec<Value> {
    let mut inputs = vec![input.clone()];
    for (pointer, own) in pointers.iter().filter_map(|pointer| Some((pointer, input.pointer(pointer)?))) {
        let mut choices: Vec<&Value> = ids.iter().filter(|id| prefix(id) == prefix(own)).collect();
        choices.extend((keeps || choices.is_empty()).then_some(own));
        let with = |input: &Value, id: &Value| {
            let mut input = input.clone();
            *input.pointer_mut(pointer).unwrap() = id.clone();
            input
        };
        inputs = inputs.iter().flat_map(|input| choices.iter().map(|id| with(input, id))).collect();
    }
    inputs
}

#[test]
fn no_mutation_changes_what_is_judged_of_an_approved_audit() {
    let world = open_to_loopback();
    world.run("settingsUpdate", json!({"deletedRetentionDays": 1}));
    let schema = introspect(&world);
    let (types, mut ids, mut changers) = (items(&schema["types"]), scene(&world), Vec::new());
    for mutation in items(&type_called(types, "Mutation")["fields"]) {
        // That also renews the allowance of exports.
        world.pass_days(1);
        let (name, input_type) = (text(&mutation["name"]), &mutation["args"][0]["type"]);
        let (whole, pointers) = (cases::case(&name, &world).unwrap().input, id_pointers(types, input_type, ""));
        let mut inputs = aimed(&whole, &pointers, &ids, true);
        let is_aimed = inputs.len() > 1;
        let fields = items(&type_called(types, &named(input_type))["inputFields"]);
        let optional = || fields.iter().filter(|field| field["type"]["kind"] != "NON_NULL");
        let mut least = whole.clone();
        least.as_object_mut().unwrap().retain(|name, _| optional().all(|field| field["name"] != **name));
        for base in aimed(&least, &pointers, &ids, false).into_iter().filter(|base| *base != least) {
            for field in optional().filter(|field| field["name"] != "expectedRevision") {
                for value in values(types, &field["type"]) {
                    inputs.push(base.clone());
                    inputs.last_mut().unwrap()[text(&field["name"])] = value;
                }
            }
        }
        match &*name {
            // These take an id of any type, or one of several.
            "recordPurge" => inputs.extend(ids.iter().map(|id| json!({"id": id, "reason": "Because"}))),
            "evidenceFileAttach" | "evidenceUrlAttach" | "evidenceFileLink" | "evidenceFileUnlink" => {
                for (field, holder) in [("scopedClauseId", &ids[3]), ("evidenceRequestId", &ids[13])] {
                    let mut input = whole.clone();
                    (input["findingId"], input[field]) = (Value::Null, holder.clone());
                    inputs.extend(aimed(&input, &pointers, &ids, true));
                }
            }
            _ => {}
        }

        let (before, mut has_changed) = (judged(&world, &ids[0]), false);
        for input in inputs {
            let is_aimed = is_aimed && ids.iter().any(|id| input.to_string().contains(&text(id)));
            if world.outcome(&name, input.clone()) != "OK" {
                continue;
            }
            has_changed |= is_aimed;
            if judged(&world, &ids[0]) != before {
                changers.push((name.clone(), input));
                break;
            }
        }
        if has_changed {
            ids = scene(&world);
        }
    }
    // An admin's logged redaction is the one way, and shows that this walk can see a change.
    assert_eq!(changers.iter().map(|(name, _)| name).collect::<Vec<_>>(), ["recordRedact"], "{changers:?}");
}
