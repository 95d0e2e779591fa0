//! A valid operation, with its fragments expanded, its fields merged by their keys, and its columns worked out.

use std::{
    any::TypeId,
    ops::Range,
    sync::atomic::{AtomicUsize, Ordering},
};

use apollo_compiler::{
    ExecutableDocument, Name, Node,
    ast::{DirectiveList, OperationType, Type, Value},
    collections::{HashSet, IndexMap},
    executable::{self, Operation, SelectionSet},
};

use super::{
    Answer, Columns, Field, Reader, Schema,
    literal::Literal,
    object::{ObjectType, Row},
    variables::{Definition, Values},
};
use crate::failure::{Failure, Result};

/// It holds no value that a user has typed, only the places of such values in the operation's text.
pub(super) struct Plan {
    pub schema: &'static Schema,
    pub kind: OperationType,
    pub root: fn() -> Box<Row>,
    pub variables: Vec<Definition>,
    /// The first is the root's.
    pub selections: Vec<Selection>,
    pub steps: Vec<Step>,
    /// The length of the last reply, from which the next one's buffer is sized.
    last_bytes: AtomicUsize,
}

/// What is asked of the objects of one type at one place.
pub(super) struct Selection {
    pub object: &'static ObjectType,
    pub steps: Range<usize>,
}

/// One key of a selection.
pub(super) struct Step {
    /// The selection that it belongs to.
    pub selection: usize,
    /// What stands before its value in the reply: a comma unless it is the first, the key in quotes, and a colon.
    pub label: String,
    pub field: &'static Field,
    pub ty: &'static Type,
    pub arguments: Vec<(Name, Literal)>,
    /// Where the text selects it.
    pub places: Vec<usize>,
    /// A selection for each type of object that it can return.
    pub below: Vec<usize>,
    /// For each type, what is read of it anywhere below.
    pub columns: Vec<(TypeId, Columns)>,
}

impl Step {
    pub fn key(&self) -> &str {
        self.label.trim_matches([',', '"', ':'])
    }

    pub fn argument(&self, name: &str) -> Option<&Literal> {
        self.arguments.iter().find(|(given, _)| given == name).map(|(_, literal)| literal)
    }
}

static TYPE_NAME: Field = Field {
    name: "__typename",
    about: "",
    arguments: &[],
    describe: <&str as super::Output>::describe,
    columns: Some(&[]),
    reader: Reader::Plain(|_, ctx, out| {
        Ok(Answer::quoted(&[&ctx.call.operation.plan.selections[ctx.step.selection].object.name], out))
    }),
};

impl Plan {
    /// `values` decide on `@skip` and `@include`.
    pub fn new(
        schema: &'static Schema,
        (document, operation): (&ExecutableDocument, &Operation),
        variables: Vec<Definition>,
        values: &Values,
    ) -> Result<Self> {
        let kind = operation.operation_type;
        let root = schema.roots[usize::from(kind.is_mutation()) + 2 * usize::from(kind.is_subscription())];
        let plan = Self { schema, kind, root, variables, selections: vec![], steps: vec![], last_bytes: 256.into() };
        let mut planner = Planner { plan, document, values };
        planner.selection(&schema.objects[operation.selection_set.ty.as_str()], &[&operation.selection_set])?;
        Ok(planner.plan)
    }

    /// The selection below a step that applies to an object.
    pub fn selection_for(&self, step: usize, row: &Row) -> usize {
        let fitting = self.steps[step].below.iter().find(|at| self.selections[**at].object.id == row.type_id());
        *fitting.expect("a field returns the types that it has declared")
    }

    pub fn likely_bytes(&self) -> usize {
        self.last_bytes.load(Ordering::Relaxed) * 9 / 8
    }

    pub fn note_bytes(&self, bytes: usize) {
        self.last_bytes.store(bytes, Ordering::Relaxed);
    }
}

struct Planner<'a> {
    plan: Plan,
    document: &'a ExecutableDocument,
    values: &'a Values,
}

/// The fields of one selection by their keys, in the order in which each key first appears.
#[derive(Default)]
struct Collected<'a> {
    fields: IndexMap<&'a Name, Vec<&'a Node<executable::Field>>>,
    fragments: HashSet<&'a Name>,
}

impl<'a> Planner<'a> {
    fn selection(&mut self, object: &'static ObjectType, sets: &[&'a SelectionSet]) -> Result<usize> {
        let mut collected = Collected::default();
        sets.iter().try_for_each(|set| self.collect(object, set, &mut collected))?;
        let (schema, selection, first) = (self.plan.schema, self.plan.selections.len(), self.plan.steps.len());
        self.plan.selections.push(Selection { object, steps: first..first + collected.fields.len() });
        for (at, (key, same)) in collected.fields.iter().enumerate() {
            let name = same[0].name.as_str();
            let field = object.fields.iter().copied().chain([&TYPE_NAME]).find(|field| field.name == name);
            let arguments = same[0].arguments.iter().map(|given| (given.name.clone(), Literal::of(&given.value)));
            self.plan.steps.push(Step {
                selection,
                label: format!("{}\"{key}\":", if at == 0 { "" } else { "," }),
                field: field.expect("each field of the schema is declared"),
                ty: &schema.definitions.type_field(&object.name, name).expect("the field is valid").ty,
                arguments: arguments.collect(),
                places: same.iter().filter_map(|field| Some(field.location()?.offset())).collect(),
                below: Vec::new(),
                columns: Vec::new(),
            });
        }
        for (at, same) in (first..).zip(collected.fields.values()) {
            let sets: Vec<_> = same.iter().map(|field| &field.selection_set).collect();
            for object in self.objects_of(self.plan.steps[at].ty.inner_named_type()) {
                let below = self.selection(object, &sets)?;
                self.adopt(at, below);
            }
        }
        Ok(selection)
    }

    /// The object types that a type stands for.
    fn objects_of(&self, name: &str) -> Vec<&'static ObjectType> {
        let Schema { definitions, objects, .. } = self.plan.schema;
        match objects.get(name) {
            Some(object) => vec![object],
            None if definitions.get_interface(name).is_none() && definitions.get_union(name).is_none() => Vec::new(),
            None => objects.values().filter(|object| definitions.is_subtype(name, &object.name)).collect(),
        }
    }

    /// Puts a selection below a step, which then needs its columns too.
    fn adopt(&mut self, at: usize, below: usize) {
        let (Selection { object, steps }, mut columns) =
            (&self.plan.selections[below], std::mem::take(&mut self.plan.steps[at].columns));
        for step in &self.plan.steps[steps.clone()] {
            for (id, more) in step.columns.iter().copied().chain([(object.id, object.columns_of(step.field))]) {
                match columns.iter_mut().find(|(known, _)| *known == id) {
                    Some((_, known)) => known.add(more),
                    None => columns.push((id, more)),
                }
            }
        }
        self.plan.steps[at].columns = columns;
        self.plan.steps[at].below.push(below);
    }

    fn collect(&self, object: &ObjectType, set: &'a SelectionSet, found: &mut Collected<'a>) -> Result<()> {
        for selection in &set.selections {
            if self.condition(selection.directives(), "skip")? == Some(true)
                || self.condition(selection.directives(), "include")? == Some(false)
            {
                continue;
            }
            let inner = match selection {
                executable::Selection::Field(field) => {
                    found.fields.entry(field.response_key()).or_default().push(field);
                    continue;
                }
                executable::Selection::InlineFragment(fragment) => &fragment.selection_set,
                executable::Selection::FragmentSpread(spread) if found.fragments.insert(&spread.fragment_name) => {
                    &self.document.fragments[&spread.fragment_name].selection_set
                }
                executable::Selection::FragmentSpread(_) => continue,
            };
            if inner.ty == object.name.as_str() || self.plan.schema.definitions.is_subtype(&inner.ty, &object.name) {
                self.collect(object, inner, found)?;
            }
        }
        Ok(())
    }

    fn condition(&self, directives: &DirectiveList, name: &str) -> Result<Option<bool>> {
        match directives.get(name).and_then(|directive| directive.specified_argument_by_name("if")).map(|it| &**it) {
            Some(Value::Variable(variable)) => match self.values.get(variable) {
                Some(async_graphql::Value::Boolean(holds)) => Ok(Some(*holds)),
                _ => Err(Failure::invalid(format!("The variable ${variable} is null, and @{name} needs a value."))),
            },
            literal => Ok(literal.and_then(Value::to_bool)),
        }
    }
}
