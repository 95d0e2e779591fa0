//! Parses an operation's text and holds it to the limits, before validation does work that nobody has measured.
//!
//! A short text can expand to any size through fragments. The walk here stops as soon as it has seen too much.

use apollo_compiler::{
    Name,
    ast::{Definition, Document, Field, FragmentDefinition, OperationType, Selection},
    collections::{HashMap, HashSet},
    diagnostic::ToCliReport,
    parser::{Parser, SourceSpan},
};
use async_graphql::Pos;
use tickmark_domain::text;

use super::validation::sentence;
use crate::{
    failure::{Failure, Result},
    limits::{ALIASES, ARGUMENT_BYTES, DEPTH, FIELDS, NESTING, TOKENS, VARIABLES, exceeded},
};

/// The line and the column of a byte.
pub(super) fn position(text: &str, offset: usize) -> Pos {
    let before = &text[..text.floor_char_boundary(offset)];
    let start = before.rfind(['\n', '\r']).map_or(0, |end| end + 1);
    let breaks = |ending| before[..start].matches(ending).count();
    Pos { line: 1 + breaks("\n") + breaks("\r") - breaks("\r\n"), column: 1 + before[start..].chars().count() }
}

fn too_deep() -> Failure {
    exceeded(format!("The operation is nested too deep; the depth limit is {DEPTH} fields."))
}

/// The document, and the kind of the operation that is wanted of it.
pub(super) fn parse(text: &str, wanted: Option<&str>) -> Result<(Document, OperationType)> {
    let mut parser = Parser::new().recursion_limit(NESTING).token_limit(TOKENS);
    let parsed = parser.parse_ast(text, "operation");
    if parser.recursion_reached() > NESTING {
        return Err(too_deep());
    }
    if parser.tokens_reached() > TOKENS {
        return Err(exceeded(format!("The operation has more than {TOKENS} tokens. Send large values as variables.")));
    }
    let document = parsed.map_err(|invalid| {
        let first = invalid.errors.iter().next().expect("a refusal has a cause").error;
        Failure {
            locations: first.location().map(|place| position(text, place.offset())).into_iter().collect(),
            ..Failure::new("GRAPHQL_PARSE_FAILED", sentence(&first.to_string()))
        }
    })?;

    let operations = || document.definitions.iter().filter_map(Definition::as_operation_definition);
    let mut named = operations().filter(|operation| wanted.is_none() || operation.name.as_deref() == wanted);
    let (Some(operation), None) = (named.next(), named.next()) else {
        return Err(Failure::invalid("`operationName` must name one operation of the document."));
    };
    if operations().map(|operation| operation.variables.len()).sum::<usize>() > VARIABLES {
        return Err(exceeded(format!("The operation has more than {VARIABLES} variables.")));
    }

    let mut walk = Walk::default();
    for fragment in document.definitions.iter().filter_map(Definition::as_fragment_definition) {
        if walk.fragments.insert(&fragment.name, fragment).is_some() {
            return Err(Failure::invalid(format!("There are two fragments named {}.", text::quote(&fragment.name))));
        }
    }
    operations().try_for_each(|operation| walk.set(&operation.selection_set, Depth::default()))?;
    if let Some(unused) = walk.fragments.keys().filter(|name| !walk.reached.contains(**name)).min() {
        return Err(Failure::invalid(format!("The fragment {} is never used.", text::quote(unused))));
    }
    let kind = operation.operation_type;
    drop((named, walk));
    Ok((document, kind))
}

#[derive(Clone, Copy, Default)]
struct Depth {
    fields: usize,
    nesting: usize,
    /// Inside introspection: how many lists of types or fields enclose this place.
    type_lists: Option<usize>,
}

#[derive(Default)]
struct Walk<'a> {
    fragments: HashMap<&'a Name, &'a FragmentDefinition>,
    reached: HashSet<&'a Name>,
    selections: usize,
    aliases: usize,
    argument_bytes: usize,
}

impl<'a> Walk<'a> {
    fn set(&mut self, set: &'a [Selection], mut at: Depth) -> Result<()> {
        at.nesting += 1;
        if at.nesting > NESTING {
            return Err(exceeded("The fragments are nested too deep, or form a cycle."));
        }
        for selection in set {
            self.selections += 1;
            if self.selections > FIELDS {
                return Err(exceeded(format!("The operation is too complex: it selects more than {FIELDS} fields.")));
            }
            let directives = match selection {
                Selection::Field(field) => self.field(field, at).map(|()| &field.directives)?,
                Selection::InlineFragment(inline) => {
                    self.set(&inline.selection_set, at).map(|()| &inline.directives)?
                }
                Selection::FragmentSpread(spread) => {
                    if let Some(fragment) = self.fragments.get(&spread.fragment_name).copied() {
                        self.reached.insert(&spread.fragment_name);
                        fragment.directives.iter().try_for_each(|directive| self.weigh(directive.location()))?;
                        self.set(&fragment.selection_set, at)?;
                    }
                    &spread.directives
                }
            };
            directives.iter().try_for_each(|directive| self.weigh(directive.location()))?;
        }
        Ok(())
    }

    fn weigh(&mut self, place: Option<SourceSpan>) -> Result<()> {
        self.argument_bytes += place.map_or(0, |place| place.node_len());
        if self.argument_bytes <= ARGUMENT_BYTES {
            return Ok(());
        }
        Err(exceeded(format!(
            "With its fragments expanded, the operation has over {ARGUMENT_BYTES} bytes of arguments."
        )))
    }

    fn field(&mut self, field: &'a Field, mut at: Depth) -> Result<()> {
        self.aliases += usize::from(field.alias.is_some());
        if self.aliases > ALIASES {
            return Err(exceeded(format!("The operation has more than {ALIASES} aliases.")));
        }
        at.fields += 1;
        if at.fields > DEPTH {
            return Err(too_deep());
        }
        field.arguments.iter().try_for_each(|argument| self.weigh(argument.location()))?;
        match (field.name.as_str(), &mut at.type_lists) {
            ("__schema" | "__type", lists) => *lists = Some(0),
            ("fields" | "inputFields" | "interfaces" | "possibleTypes", Some(2..)) => {
                return Err(exceeded(
                    "The introspection is nested too deep: lists of fields go two levels down at most.",
                ));
            }
            ("fields" | "inputFields" | "interfaces" | "possibleTypes", Some(lists)) => *lists += 1,
            _ => {}
        }
        if field.selection_set.is_empty() { Ok(()) } else { self.set(&field.selection_set, at) }
    }
}
