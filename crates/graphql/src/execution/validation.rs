//! Validation by the specification. apollo-compiler does most of it, but it looks only loosely into lists, objects and
//! custom scalars, so the values of arguments are gone through here as well.

use std::ops::Range;

use apollo_compiler::{
    ExecutableDocument, Name, Node,
    ast::{self, Type, Value, VariableDefinition},
    collections::{HashMap, HashSet},
    diagnostic::ToCliReport,
    executable::{Selection, SelectionSet},
    parser::SourceSpan,
    schema::ExtendedType,
};
use tickmark_domain::text;

use super::{Schema, document::position, literal};
use crate::failure::Failure;

/// The most faults that are reported of one document.
const REPORTED: usize = 20;

pub(super) fn validate(
    schema: &Schema,
    syntax: &ast::Document,
    text: &str,
) -> Result<ExecutableDocument, Vec<Failure>> {
    let (document, diagnostics) = match syntax.to_executable_validate(&schema.definitions) {
        Ok(valid) => (valid.into_inner(), None),
        Err(invalid) => (invalid.partial, Some(invalid.errors)),
    };
    let mut walk = Walk {
        schema,
        document: &document,
        variables: HashMap::default(),
        seen: HashSet::default(),
        free_lists: Vec::new(),
        faults: Vec::new(),
    };
    for operation in document.operations.iter() {
        walk.variables = operation.variables.iter().map(|variable| (&variable.name, &**variable)).collect();
        walk.seen.clear();
        for variable in &operation.variables {
            variable.default_value.iter().for_each(|default| walk.value(default, &variable.ty, false));
        }
        walk.set(&operation.selection_set);
    }

    let Walk { mut free_lists, faults, .. } = walk;
    free_lists.sort_unstable_by_key(|list| list.start);
    let is_in_free_list = |at: usize| {
        free_lists[..free_lists.partition_point(|list| list.start < at)].last().is_some_and(|list| at < list.end)
    };
    let theirs = diagnostics.iter().flat_map(|all| all.iter()).map(|found| (found.error.location(), found.error));
    let theirs = theirs.filter(|(place, _)| !place.is_some_and(|place| is_in_free_list(place.offset())));
    let mut all: Vec<_> = theirs.take(REPORTED).map(|(place, fault)| (place, fault.to_string())).collect();
    let is_new = |(place, _): &(Option<SourceSpan>, String)| {
        let end = place.map(|place| place.end_offset());
        all.iter().all(|(known, _)| known.map(|known| known.end_offset()) != end)
    };
    all.extend(faults.into_iter().filter(is_new).collect::<Vec<_>>());
    if all.is_empty() {
        return Ok(document);
    }
    let failure = |(place, fault): (Option<SourceSpan>, String)| Failure {
        locations: place.map(|place| position(text, place.offset())).into_iter().collect(),
        ..Failure::invalid(sentence(&fault))
    };
    Err(all.into_iter().take(REPORTED).map(failure).collect())
}

/// A library's message, spelled as ours are and cut where it quotes a long input.
pub(super) fn sentence(message: &str) -> String {
    let mut sentence = text::shorten(message.trim_end_matches('.'), 1_000) + ".";
    sentence.get_mut(..1).into_iter().for_each(str::make_ascii_uppercase);
    sentence
}

struct Walk<'a> {
    schema: &'a Schema,
    document: &'a ExecutableDocument,
    /// Those of the present operation, and the fragments that it has reached.
    variables: HashMap<&'a Name, &'a VariableDefinition>,
    seen: HashSet<&'a Name>,
    /// The lists that are given as a custom scalar. The library holds their items to that scalar, so it refuses a null.
    free_lists: Vec<Range<usize>>,
    faults: Vec<(Option<SourceSpan>, String)>,
}

impl<'a> Walk<'a> {
    fn refuse(&mut self, value: &Node<Value>, fault: impl FnOnce() -> String) {
        if self.faults.len() < REPORTED {
            self.faults.push((value.location(), fault()));
        }
    }

    fn set(&mut self, set: &'a SelectionSet) {
        for selection in &set.selections {
            for directive in selection.directives() {
                let definition = self.schema.definitions.directive_definitions.get(&directive.name);
                self.arguments(&directive.arguments, definition.map_or(&[], |known| &known.arguments));
            }
            match selection {
                Selection::Field(field) => {
                    self.arguments(&field.arguments, &field.definition.arguments);
                    self.set(&field.selection_set);
                }
                Selection::InlineFragment(fragment) => self.set(&fragment.selection_set),
                Selection::FragmentSpread(spread) => {
                    if let Some(fragment) = self.document.fragments.get(&spread.fragment_name)
                        && self.seen.insert(&spread.fragment_name)
                    {
                        self.set(&fragment.selection_set);
                    }
                }
            }
        }
    }

    fn arguments(&mut self, given: &[Node<ast::Argument>], definitions: &[Node<ast::InputValueDefinition>]) {
        for argument in given {
            if let Some(definition) = definitions.iter().find(|definition| definition.name == argument.name) {
                self.value(&argument.value, &definition.ty, definition.default_value.is_some());
            }
        }
    }

    /// A value in a position of some type, which may have a default.
    fn value(&mut self, value: &Node<Value>, ty: &Type, has_default: bool) {
        let name = ty.inner_named_type();
        match (&**value, self.schema.definitions.types.get(name)) {
            (Value::Variable(variable), _) => {
                let Some(defined) = self.variable(value, variable) else { return };
                let is_never_missing = has_default || defined.default_value.as_ref().is_some_and(|it| !it.is_null());
                if !defined.ty.is_assignable_to(&if is_never_missing { ty.clone().nullable() } else { ty.clone() }) {
                    let given = &defined.ty;
                    self.refuse(value, || {
                        format!("the variable ${variable} is of the type {given}, where {ty} is needed")
                    });
                }
            }
            (Value::Null, _) => {}
            (Value::List(items), _) if ty.is_list() => {
                items.iter().for_each(|item| self.value(item, ty.item_type(), false));
            }
            (Value::Object(given), Some(ExtendedType::InputObject(input))) => {
                self.unique(given);
                for (key, value) in given {
                    if let Some(field) = input.fields.get(key) {
                        self.value(value, &field.ty, field.default_value.is_some());
                    }
                }
            }
            (_, Some(ExtendedType::Scalar(scalar))) if !scalar.is_built_in() => {
                let outline = match &**value {
                    Value::List(items) => {
                        self.free_lists.extend(value.location().map(|place| place.offset()..place.end_offset()));
                        items.iter().for_each(|item| self.value(item, &Type::Named(name.clone()), false));
                        async_graphql::Value::List(Vec::new())
                    }
                    Value::String(text) => text.as_str().into(),
                    // Only JSON takes anything else.
                    _ => {
                        self.free(value);
                        async_graphql::Value::Null
                    }
                };
                if let Err(expected) = (self.schema.check_scalar)(name, &outline) {
                    self.refuse(value, || format!("a {name} must be {expected}, not {value}"));
                }
            }
            _ => self.free(value),
        }
    }

    /// A value that no type constrains.
    fn free(&mut self, value: &Node<Value>) {
        let digits = match &**value {
            Value::Variable(name) => {
                self.variable(value, name);
                return;
            }
            Value::List(items) => return items.iter().for_each(|item| self.free(item)),
            Value::Object(fields) => {
                self.unique(fields);
                return fields.iter().for_each(|(_, field)| self.free(field));
            }
            Value::Int(number) => number.as_str(),
            Value::Float(number) => number.as_str(),
            _ => return,
        };
        if literal::number(digits).is_none() {
            self.refuse(value, || format!("the number {digits} is too large"));
        }
    }

    fn variable(&mut self, value: &Node<Value>, name: &Name) -> Option<&'a VariableDefinition> {
        let defined = self.variables.get(name).copied();
        if defined.is_none() {
            self.refuse(value, || format!("the variable ${name} is not defined"));
        }
        defined
    }

    fn unique(&mut self, fields: &[(Name, Node<Value>)]) {
        let mut names = HashSet::default();
        for (name, value) in fields.iter().filter(|(name, _)| !names.insert(name)) {
            self.refuse(value, || format!("the field `{name}` is given twice"));
        }
    }
}
