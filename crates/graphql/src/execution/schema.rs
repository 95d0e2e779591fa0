//! The schema, gathered from the declarations. async-graphql adds the input types and prints it, and apollo-compiler
//! reads that text to validate operations against.

use std::{any::TypeId, borrow::Cow, collections::HashMap, marker::PhantomData};

use apollo_compiler::{schema::ExtendedType, validation::Valid};
use async_graphql::{
    EmptyMutation, EmptySubscription, InputType, InputValueError, InputValueResult, SDLExportOptions, Value,
    registry::{MetaField, MetaInputValue, MetaType, ObjectBuilder, Registry},
};

use super::{Declaration, Field, Object, descriptions, object::ObjectType, object::Row};

/// The types from which operations start.
pub(crate) trait Roots: Send + Sync {
    type Query: Object + Default;
    type Mutation: Object + Default;
    type Subscription: Object + Default;

    /// Whether a value is one of a scalar that the specification does not know. The error says what is expected.
    fn check_scalar(name: &str, value: &Value) -> Result<(), &'static str>;
}

/// The types that have been met so far.
pub(crate) struct Types<'a> {
    pub registry: &'a mut Registry,
    objects: HashMap<String, ObjectType>,
}

fn description(about: &str) -> Option<String> {
    (!about.is_empty()).then(|| about.to_owned())
}

impl Types<'_> {
    /// Adds an object type and all that can be reached from it. Returns its name.
    pub fn object<T: Object>(&mut self) -> String {
        self.declare(T::type_name(), TypeId::of::<T>(), T::declaration)
    }

    fn declare(&mut self, name: String, id: TypeId, declaration: fn() -> Declaration) -> String {
        if let Some(known) = self.objects.get(&name) {
            assert_eq!(known.id, id, "two types are named {name}");
            return name;
        }
        let Declaration { about, is_node, parts } = declaration();
        let fields: Vec<&Field> = parts.into_iter().flatten().collect();
        self.objects.insert(name.clone(), ObjectType::new(name.clone(), id, fields.clone()));
        let fields = fields.into_iter().map(|field| (field.name.to_owned(), self.field(field))).collect();
        self.registry
            .types
            .insert(name.clone(), ObjectBuilder::new(&name, fields).description(description(about)).build());
        if is_node {
            self.registry.add_implements(&name, "Node");
        }
        name
    }

    fn field(&mut self, field: &Field) -> MetaField {
        let mut described = MetaField::new(field.name, (field.describe)(self));
        described.description = description(field.about);
        for argument in field.arguments {
            let value = MetaInputValue {
                description: description(argument.about).or_else(|| descriptions::argument(argument.name)),
                default_value: argument.default.map(|default| default.to_string()),
                ..MetaInputValue::new(argument.name, (argument.describe)(self.registry))
            };
            described.args.insert(argument.name.to_owned(), value);
        }
        described
    }

    /// Adds an interface with the name, the description and the fields of `T`, and spells it.
    pub fn interface<T: Object>(&mut self) -> String {
        let (name, Declaration { about, parts, .. }) = (T::type_name(), T::declaration());
        let interface = MetaType::Interface {
            name: name.clone(),
            description: description(about),
            fields: parts.into_iter().flatten().map(|field| (field.name.to_owned(), self.field(field))).collect(),
            possible_types: Default::default(),
            extends: false,
            inaccessible: false,
            tags: Vec::new(),
            keys: None,
            visible: None,
            rust_typename: None,
            directive_invocations: Vec::new(),
            requires_scopes: Vec::new(),
        };
        self.registry.types.insert(name.clone(), interface);
        name + "!"
    }

    /// Adds a union of the object types with these names, and spells it.
    pub fn union(&mut self, name: &str, about: &str, members: &[String]) -> String {
        let union = MetaType::Union {
            name: name.to_owned(),
            description: description(about),
            possible_types: members.iter().cloned().collect(),
            visible: None,
            inaccessible: false,
            tags: Vec::new(),
            rust_typename: None,
            directive_invocations: Vec::new(),
        };
        self.registry.types.insert(name.to_owned(), union);
        format!("{name}!")
    }

    fn all<R: Roots>(registry: &mut Registry) -> HashMap<String, ObjectType> {
        let mut types = Types { registry, objects: HashMap::new() };
        types.registry.query_type = types.object::<R::Query>();
        types.registry.mutation_type = Some(types.object::<R::Mutation>());
        types.registry.subscription_type = Some(types.object::<R::Subscription>());
        for known in types.registry.types.values_mut() {
            if let MetaType::Scalar { name, description, .. } = known {
                *description = descriptions::scalar(name).or(description.take());
            }
        }
        types.objects
    }
}

/// No real type. Registering it is the library's only way to the registry that it prints.
struct Everything<R>(PhantomData<R>);

impl<R: Roots> InputType for Everything<R> {
    type RawValueType = Self;

    fn type_name() -> Cow<'static, str> {
        "Everything".into()
    }

    fn create_type_info(registry: &mut Registry) -> String {
        registry.types.remove(&registry.query_type.clone());
        Types::all::<R>(registry);
        // Those that are only flattened into others.
        registry.remove_unused_types();
        Self::qualified_type_name()
    }

    fn parse(value: Option<Value>) -> InputValueResult<Self> {
        Err(InputValueError::expected_type(value.unwrap_or_default()))
    }

    fn to_value(&self) -> Value {
        Value::Null
    }

    fn as_raw_value(&self) -> Option<&Self> {
        None
    }
}

fn print<R: Roots>(options: SDLExportOptions) -> String {
    let empty = async_graphql::Schema::build(EmptyMutation, EmptyMutation, EmptySubscription);
    let options = options.use_space_ident().indent_width(2).prefer_single_line_descriptions();
    // The library also prints the specification's own directives, which every tool has already.
    let sdl = empty.register_input_type::<Everything<R>>().finish().sdl_with_options(options);
    let lines: Vec<&str> = sdl.lines().collect();
    let is_directive = |at: usize| lines.get(at).is_some_and(|line| line.starts_with("directive @"));
    let kept = (0..lines.len()).filter(|at| !is_directive(*at) && !is_directive(at + 1));
    kept.flat_map(|at| [lines[at], "\n"]).collect()
}

/// What the specification has gained since the edition that apollo-compiler has built in.
const NEWER: &str = r#"
"Indicates that an input object takes exactly one of its fields."
directive @oneOf on INPUT_OBJECT

extend type __Type { isOneOf: Boolean }
"#;

pub(crate) struct Schema {
    pub(super) definitions: Valid<apollo_compiler::Schema>,
    pub(super) objects: HashMap<String, ObjectType>,
    /// The one value of each root type.
    pub(super) roots: [fn() -> Box<Row>; 3],
    pub(super) check_scalar: fn(&str, &Value) -> Result<(), &'static str>,
}

impl Schema {
    pub fn of<R: Roots>() -> Self {
        let sdl = print::<R>(SDLExportOptions::new().include_specified_by()) + NEWER;
        let mut definitions = apollo_compiler::Schema::parse(sdl, "schema").expect("the printed schema can be read");
        for (name, definition) in &mut definitions.types {
            if let (ExtendedType::Scalar(scalar), Some(about)) = (definition, descriptions::scalar(name)) {
                scalar.make_mut().description = Some(about.into());
            }
        }
        // A test has graphql-js validate it, which spares each start the time.
        let definitions = Valid::assume_valid(definitions);
        Self {
            definitions,
            objects: Types::all::<R>(&mut Registry::default()),
            roots: [
                || Box::<R::Query>::default(),
                || Box::<R::Mutation>::default(),
                || Box::<R::Subscription>::default(),
            ],
            check_scalar: R::check_scalar,
        }
    }

    /// The schema in the GraphQL schema language.
    pub fn sdl<R: Roots>() -> String {
        print::<R>(SDLExportOptions::new())
    }
}
