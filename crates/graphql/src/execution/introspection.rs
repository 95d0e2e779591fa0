//! The types by which the schema describes itself. Their descriptions and types are the specification's, which
//! apollo-compiler has built in; here is only how to read them.

use apollo_compiler::{
    Name, Node,
    ast::{DirectiveDefinition, DirectiveList, EnumValueDefinition, FieldDefinition, InputValueDefinition, Type},
    schema::ExtendedType,
};
use tickmark_derive::object;

use super::Context;

type Definitions = &'static apollo_compiler::Schema;

/// Declares `__schema` and `__type` on the root of queries.
macro_rules! introspection_fields {
    ($query:ident) => {
        #[tickmark_derive::fields(introspection_fields)]
        impl $query {
            #[graphql(name = "__schema")]
            fn whole_schema(&self) -> crate::execution::SchemaInfo {
                crate::execution::SchemaInfo
            }
            #[graphql(name = "__type")]
            fn one_type(
                &self,
                ctx: &crate::execution::Context<'_>,
                name: String,
            ) -> Option<crate::execution::TypeInfo> {
                crate::execution::TypeInfo::named(ctx, &name)
            }
        }
    };
}

pub(crate) use introspection_fields;

fn definitions(ctx: &Context<'_>) -> Definitions {
    &ctx.call.operation.plan.schema.definitions
}

/// Nothing unless it is deprecated.
fn deprecation(directives: &DirectiveList) -> Option<&str> {
    let reason = directives.get("deprecated")?.specified_argument_by_name("reason");
    Some(reason.and_then(|reason| reason.as_str()).unwrap_or("No longer supported"))
}

fn is_shown(directives: &DirectiveList, include_deprecated: Option<bool>) -> bool {
    include_deprecated == Some(true) || deprecation(directives).is_none()
}

fn inputs(all: impl Iterator<Item = &'static Node<InputValueDefinition>>, deprecated: Option<bool>) -> Vec<InputInfo> {
    all.filter(|input| is_shown(&input.directives, deprecated)).map(|input| InputInfo(input)).collect()
}

pub(crate) struct SchemaInfo;

#[object(name = "__Schema")]
impl SchemaInfo {
    fn description(&self, ctx: &Context<'_>) -> Option<&str> {
        definitions(ctx).schema_definition.description.as_deref()
    }
    fn types(&self, ctx: &Context<'_>) -> Vec<TypeInfo> {
        TypeInfo::sorted(definitions(ctx).types.values())
    }
    fn query_type(&self, ctx: &Context<'_>) -> Option<TypeInfo> {
        TypeInfo::named(ctx, definitions(ctx).schema_definition.query.as_ref()?)
    }
    fn mutation_type(&self, ctx: &Context<'_>) -> Option<TypeInfo> {
        TypeInfo::named(ctx, definitions(ctx).schema_definition.mutation.as_ref()?)
    }
    fn subscription_type(&self, ctx: &Context<'_>) -> Option<TypeInfo> {
        TypeInfo::named(ctx, definitions(ctx).schema_definition.subscription.as_ref()?)
    }
    fn directives(&self, ctx: &Context<'_>) -> Vec<DirectiveInfo> {
        let mut all: Vec<_> = definitions(ctx).directive_definitions.values().map(|it| DirectiveInfo(it)).collect();
        all.sort_by_key(|directive| directive.0.name.as_str());
        all
    }
}

pub(crate) enum TypeInfo {
    Named(&'static ExtendedType),
    /// The type of its items.
    List(&'static Type),
    NonNull(&'static Type),
}

impl TypeInfo {
    pub fn named(ctx: &Context<'_>, name: &str) -> Option<Self> {
        definitions(ctx).types.get(name).map(Self::Named)
    }

    fn sorted(types: impl Iterator<Item = &'static ExtendedType>) -> Vec<Self> {
        let mut types: Vec<_> = types.collect();
        types.sort_by_key(|ty| ty.name().as_str());
        types.into_iter().map(Self::Named).collect()
    }

    fn of(ctx: &Context<'_>, ty: &'static Type) -> Self {
        if ty.is_non_null() { Self::NonNull(ty) } else { Self::nullable(ctx, ty) }
    }

    fn nullable(ctx: &Context<'_>, ty: &'static Type) -> Self {
        if ty.is_list() {
            Self::List(ty.item_type())
        } else {
            Self::Named(&definitions(ctx).types[ty.inner_named_type()])
        }
    }

    fn definition(&self) -> Option<&'static ExtendedType> {
        if let Self::Named(definition) = self { Some(definition) } else { None }
    }
}

#[object(name = "__Type")]
impl TypeInfo {
    fn kind(&self) -> &str {
        match self {
            Self::Named(ExtendedType::Scalar(_)) => "SCALAR",
            Self::Named(ExtendedType::Object(_)) => "OBJECT",
            Self::Named(ExtendedType::Interface(_)) => "INTERFACE",
            Self::Named(ExtendedType::Union(_)) => "UNION",
            Self::Named(ExtendedType::Enum(_)) => "ENUM",
            Self::Named(ExtendedType::InputObject(_)) => "INPUT_OBJECT",
            Self::List(_) => "LIST",
            Self::NonNull(_) => "NON_NULL",
        }
    }
    fn name(&self) -> Option<&str> {
        Some(self.definition()?.name())
    }
    fn description(&self) -> Option<&str> {
        Some(self.definition()?.description()?)
    }
    fn fields(&self, include_deprecated: Option<bool>) -> Option<Vec<FieldInfo>> {
        let fields = match self.definition()? {
            ExtendedType::Object(object) => object.fields.values(),
            ExtendedType::Interface(interface) => interface.fields.values(),
            _ => return None,
        };
        Some(fields.filter(|field| is_shown(&field.directives, include_deprecated)).map(|it| FieldInfo(it)).collect())
    }
    fn interfaces(&self, ctx: &Context<'_>) -> Option<Vec<TypeInfo>> {
        let names = match self.definition()? {
            ExtendedType::Object(object) => &object.implements_interfaces,
            ExtendedType::Interface(interface) => &interface.implements_interfaces,
            _ => return None,
        };
        names.iter().map(|name| Self::named(ctx, name)).collect()
    }
    fn possible_types(&self, ctx: &Context<'_>) -> Option<Vec<TypeInfo>> {
        let name: &Name = self.definition().filter(|ty| ty.is_interface() || ty.is_union())?.name();
        let all = definitions(ctx);
        Some(Self::sorted(all.types.values().filter(|ty| ty.is_object() && all.is_subtype(name, ty.name()))))
    }
    fn enum_values(&self, include_deprecated: Option<bool>) -> Option<Vec<WordInfo>> {
        let words = self.definition()?.as_enum()?.values.values();
        Some(words.filter(|word| is_shown(&word.directives, include_deprecated)).map(|it| WordInfo(it)).collect())
    }
    fn input_fields(&self, include_deprecated: Option<bool>) -> Option<Vec<InputInfo>> {
        Some(inputs(self.definition()?.as_input_object()?.fields.values().map(|it| &it.node), include_deprecated))
    }
    fn of_type(&self, ctx: &Context<'_>) -> Option<TypeInfo> {
        match self {
            Self::Named(_) => None,
            Self::List(item) => Some(Self::of(ctx, item)),
            Self::NonNull(ty) => Some(Self::nullable(ctx, ty)),
        }
    }
    #[graphql(name = "specifiedByURL")]
    fn specified_by_url(&self) -> Option<&str> {
        self.definition()?.directives().get("specifiedBy")?.specified_argument_by_name("url")?.as_str()
    }
    fn is_one_of(&self) -> Option<bool> {
        Some(self.definition()?.as_input_object()?.directives.has("oneOf"))
    }
}

struct FieldInfo(&'static FieldDefinition);

#[object(name = "__Field")]
impl FieldInfo {
    fn name(&self) -> &str {
        &self.0.name
    }
    fn description(&self) -> Option<&str> {
        self.0.description.as_deref()
    }
    fn args(&self, include_deprecated: Option<bool>) -> Vec<InputInfo> {
        inputs(self.0.arguments.iter(), include_deprecated)
    }
    fn r#type(&self, ctx: &Context<'_>) -> TypeInfo {
        TypeInfo::of(ctx, &self.0.ty)
    }
    fn is_deprecated(&self) -> bool {
        deprecation(&self.0.directives).is_some()
    }
    fn deprecation_reason(&self) -> Option<&str> {
        deprecation(&self.0.directives)
    }
}

struct InputInfo(&'static InputValueDefinition);

#[object(name = "__InputValue")]
impl InputInfo {
    fn name(&self) -> &str {
        &self.0.name
    }
    fn description(&self) -> Option<&str> {
        self.0.description.as_deref()
    }
    fn r#type(&self, ctx: &Context<'_>) -> TypeInfo {
        TypeInfo::of(ctx, &self.0.ty)
    }
    fn default_value(&self) -> Option<String> {
        self.0.default_value.as_ref().map(|value| value.serialize().no_indent().to_string())
    }
    fn is_deprecated(&self) -> bool {
        deprecation(&self.0.directives).is_some()
    }
    fn deprecation_reason(&self) -> Option<&str> {
        deprecation(&self.0.directives)
    }
}

struct WordInfo(&'static EnumValueDefinition);

#[object(name = "__EnumValue")]
impl WordInfo {
    fn name(&self) -> &str {
        &self.0.value
    }
    fn description(&self) -> Option<&str> {
        self.0.description.as_deref()
    }
    fn is_deprecated(&self) -> bool {
        deprecation(&self.0.directives).is_some()
    }
    fn deprecation_reason(&self) -> Option<&str> {
        deprecation(&self.0.directives)
    }
}

struct DirectiveInfo(&'static DirectiveDefinition);

#[object(name = "__Directive")]
impl DirectiveInfo {
    fn name(&self) -> &str {
        &self.0.name
    }
    fn description(&self) -> Option<&str> {
        self.0.description.as_deref()
    }
    fn locations(&self) -> Vec<&str> {
        self.0.locations.iter().map(|location| location.name()).collect()
    }
    fn args(&self, include_deprecated: Option<bool>) -> Vec<InputInfo> {
        inputs(self.0.arguments.iter(), include_deprecated)
    }
    fn is_repeatable(&self) -> bool {
        self.0.repeatable
    }
}
