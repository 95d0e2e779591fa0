//! Walks `Mutation` by introspection. Each mutation must have a case, and each case must show that the mutation is
//! logged, that it refuses a role without the right, and that none of its ids can reach into another tenant.

use super::{cases, cases_of_the_year::alternative, id_pointers, named, type_called};
use crate::{schema::introspect, support::*};

#[test]
fn every_mutation_logs_authorises_and_keeps_to_its_tenant() {
    let world = crate::webhooks::open_to_loopback();
    let other = world.other_tenant();
    let schema = introspect(&world);
    let types = items(&schema["types"]);
    let mutations = items(&type_called(types, "Mutation")["fields"]);
    assert!(mutations.len() > 40);
    let successes = || world.db.count("log_entries WHERE outcome = 'SUCCESS' AND action <> 'VIEW'");
    let mut members = std::collections::HashMap::new();

    for mutation in mutations {
        let name = text(&mutation["name"]);
        if name == "retentionRun" {
            // Something has to be due: one deleted finding, and nothing that earlier cases have left.
            world.pass_days(91);
            world.run(&name, json!({}));
            world.step("findingDelete", &world.finding());
            world.pass_days(91);
        }
        let case = cases::case(&name, &world).unwrap_or_else(|| panic!("{name} has no case in cases.rs"));
        let (mut foreign, input_type) = (cases::case(&name, &other).unwrap().input, &mutation["args"][0]["type"]);
        for pointer in id_pointers(types, input_type, "") {
            if let Some(unused) = foreign.pointer_mut(&pointer).filter(|id| id.is_null()) {
                *unused = alternative(&other, &pointer);
            }
        }
        let weaker = members.entry(case.refused_for).or_insert_with(|| world.member(case.refused_for));
        let before = successes();

        let denied = world.logged_by(|| assert_eq!(weaker.outcome(&name, case.input.clone()), "FORBIDDEN", "{name}"));
        assert_eq!(column(&json!(denied), "outcome"), ["DENIED"], "{name}");

        for pointer in id_pointers(types, input_type, "") {
            let theirs = foreign
                .pointer(&pointer)
                .unwrap_or_else(|| panic!("the case of {name} leaves out {pointer} of {}", named(input_type)));
            let mut input = case.input.clone();
            *input.pointer_mut(&pointer).unwrap() = theirs.clone();
            // A workspace admin reaches every tenant by design, so here the other tenant's admin makes the attempt.
            let outcome = if name == "tenantRename" {
                other.outcome(&name, case.input.clone())
            } else if pointer == "/ids/0" {
                text(&world.ok(&name, input, "results { userErrors { code } }")["results"][0]["userErrors"][0]["code"])
            } else {
                world.outcome(&name, input)
            };
            let expected: &[&str] =
                if name == "tenantRename" { &["FORBIDDEN"] } else { &["NOT_FOUND", "NOT_A_MEMBER"] };
            assert!(expected.contains(&outcome.as_str()), "{name} with another tenant's {pointer}: {outcome}");
        }
        assert_eq!(successes(), before, "{name} wrote although it was refused");

        if name == "auditSeal" {
            // Only the first release has left audits to seal. `tests/packages` seals one of those.
            assert_eq!(world.outcome(&name, case.input), "NO_CHANGE");
            continue;
        }
        world.run(&name, case.input);
        assert_eq!(successes() - before, case.entries, "the entries of {name}");
    }
    crate::log::entries::assert_details_fit_their_schema(&world);
}
