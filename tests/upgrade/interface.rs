//! A released schema and released flags are still offered.

use std::collections::BTreeMap;

use async_graphql::parser::{
    Positioned, parse_schema,
    types::{InputValueDefinition, TypeKind, TypeSystemDefinition},
};

use super::releases;
use crate::support::*;

/// One thing that a client can name.
#[derive(Default)]
struct Offer {
    /// Its type, with its default; or what kind of thing it is.
    shape: String,
    is_input: bool,
    is_required: bool,
}

/// Every type, field, argument, enum value, interface and union member, by its path.
fn offers(schema: &str) -> BTreeMap<String, Offer> {
    let mut all = BTreeMap::new();
    let plain = |shape: &str| Offer { shape: shape.to_owned(), ..Offer::default() };
    let input = |owner: &str, Positioned { node: value, .. }: &Positioned<InputValueDefinition>| {
        let default = value.default_value.as_ref().map(|default| format!(" = {}", default.node));
        let is_required = !value.ty.node.nullable && default.is_none();
        let shape = format!("{}{}", value.ty.node, default.unwrap_or_default());
        (format!("{owner}.{}", value.name.node), Offer { shape, is_input: true, is_required })
    };
    for definition in parse_schema(schema).unwrap().definitions {
        let TypeSystemDefinition::Type(Positioned { node: kind, .. }) = definition else { continue };
        let (name, none) = (kind.name.node.to_string(), Vec::new());
        let (shape, fields, related) = match &kind.kind {
            TypeKind::Scalar => ("scalar", &Vec::new(), &none),
            TypeKind::Object(object) => ("type", &object.fields, &object.implements),
            TypeKind::Interface(interface) => ("interface", &interface.fields, &interface.implements),
            TypeKind::Union(union) => ("union", &Vec::new(), &union.members),
            TypeKind::Enum(words) => {
                all.extend(
                    words.values.iter().map(|word| (format!("{name}.{}", word.node.value.node), plain("value"))),
                );
                ("enum", &Vec::new(), &none)
            }
            TypeKind::InputObject(object) => {
                all.extend(object.fields.iter().map(|field| input(&name, field)));
                ("input", &Vec::new(), &none)
            }
        };
        all.extend(related.iter().map(|other| (format!("{name} & {}", other.node), plain("relation"))));
        for Positioned { node: field, .. } in fields {
            let path = format!("{name}.{}", field.name.node);
            all.extend(field.arguments.iter().map(|argument| input(&path, argument)));
            all.insert(path, plain(&field.ty.node.to_string()));
        }
        all.insert(name, plain(shape));
    }
    all
}

/// Whether `strict` is `loose` with some more `!` at most.
fn is_no_looser(strict: &str, loose: &str) -> bool {
    let mut rest = loose.chars().peekable();
    strict.chars().all(|letter| rest.next_if_eq(&letter).is_some() || letter == '!') && rest.next().is_none()
}

/// The paths at which a client of the old schema can fail on the new one.
fn breaks(old: &str, new: &str) -> Vec<String> {
    let (old, new) = (offers(old), offers(new));
    let is_kept = |path: &String, was: &Offer| {
        new.get(path).is_some_and(|is| match was.is_input {
            true => is_no_looser(&was.shape, &is.shape),
            false => is_no_looser(&is.shape, &was.shape),
        })
    };
    let is_new_demand = |path: &String, is: &Offer| {
        is.is_required && !old.contains_key(path) && old.contains_key(path.rsplit_once('.').unwrap().0)
    };
    let lost = old.iter().filter(|(path, was)| !is_kept(path, was));
    lost.chain(new.iter().filter(|(path, is)| is_new_demand(path, is))).map(|(path, _)| path.clone()).collect()
}

#[test]
fn the_schema_breaks_no_released_one() {
    let now = Ran::of(tickmark().arg("schema")).exits(0).stdout;
    for release in releases() {
        let released = std::fs::read_to_string(release.join("schema.graphql")).unwrap();
        assert_eq!(breaks(&released, &now), [""; 0], "{release:?}");
    }
}

#[test]
fn each_kind_of_break_is_seen_and_an_addition_is_none() {
    let old = "type A implements N { x(n: Int, m: Int!): [Int!]! y: Int } enum E { P Q } input I { k: Int }";
    for (from, to, expected) in [
        ("y: Int", "", &["A.y"][..]),
        ("[Int!]!", "[Int]!", &["A.x"]),
        ("y: Int", "y: Float", &["A.y"]),
        ("n: Int", "n: Int!", &["A.x.n"]),
        ("n: Int", "n: Int = 1", &["A.x.n"]),
        ("k: Int", "k: Int l: Int!", &["I.l"]),
        ("P Q", "P", &["E.Q"]),
        ("implements N", "", &["A & N"]),
        ("y: Int", "y: Int! z(w: Int!): Int", &[]),
        ("m: Int!", "m: Int, o: Int", &[]),
    ] {
        assert_eq!(breaks(old, &old.replace(from, to)), expected, "{from} to {to}");
    }
}

#[test]
fn every_released_flag_and_variable_is_still_there() {
    for release in releases() {
        let flags = std::fs::read_to_string(release.join("flags.json")).unwrap();
        for (command, names) in serde_json::from_str::<BTreeMap<String, Vec<String>>>(&flags).unwrap() {
            let help = Ran::of(tickmark().args(command.split_whitespace()).arg("--help")).exits(0).stdout;
            // Those that it declares, and not those that a description mentions.
            let flags = help.lines().filter_map(|line| line.split_whitespace().find(|word| !word.ends_with(',')));
            let variables = help.split("[env: ").skip(1).filter_map(|rest| rest.split(['=', ']']).next());
            let offered: Vec<&str> = flags.chain(variables).collect();
            let lost: Vec<&String> = names.iter().filter(|name| !offered.contains(&name.as_str())).collect();
            assert!(lost.is_empty(), "`tickmark {command}` has lost {lost:?} of {release:?}");
        }
    }
}
