//! From a method to the declaration of a field.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::{
    Attribute, Error, Expr, ExprLit, FnArg, GenericArgument, Ident, ImplItem, ImplItemFn, ItemImpl, Lit, LitInt,
    LitStr, Meta, PatType, PathArguments, Result, ReturnType, Type,
};

/// The declarations of a block's methods, as an expression of the type `&'static [Field]`.
pub(crate) fn table(block: &mut ItemImpl) -> TokenStream {
    let fields = block.items.iter_mut().map(|item| match item {
        ImplItem::Fn(method) => declare(method).unwrap_or_else(Error::into_compile_error),
        other => Error::new_spanned(other, "only the methods that are fields belong here").into_compile_error(),
    });
    quote!(const { &[#(#fields),*] })
}

/// A doc comment as a description.
pub(crate) fn about(attributes: &[Attribute]) -> String {
    let lines = attributes.iter().filter_map(|attribute| match &attribute.meta {
        Meta::NameValue(doc) if doc.path.is_ident("doc") => match &doc.value {
            Expr::Lit(ExprLit { lit: Lit::Str(line), .. }) => Some(line.value().trim().to_owned()),
            _ => None,
        },
        _ => None,
    });
    lines.collect::<Vec<_>>().join("\n")
}

pub(crate) fn camel_case(name: &str) -> String {
    let mut words = name.trim_start_matches("r#").split('_');
    let first = words.next().unwrap_or_default().to_owned();
    words.filter(|word| !word.is_empty()).fold(first, |name, word| name + &word[..1].to_uppercase() + &word[1..])
}

/// What `#[graphql(…)]` says of a method or of a parameter.
#[derive(Default)]
struct Options {
    name: Option<LitStr>,
    desc: Option<LitStr>,
    default: Option<LitInt>,
    /// The columns that the method needs, where its body does not show them.
    columns: Option<Vec<String>>,
}

impl Options {
    fn take(attributes: &mut Vec<Attribute>) -> Result<Self> {
        let mut options = Self::default();
        for attribute in attributes.extract_if(.., |attribute| attribute.path().is_ident("graphql")) {
            attribute.parse_nested_meta(|option| {
                match option.path.require_ident()?.to_string().as_str() {
                    "name" => options.name = Some(option.value()?.parse()?),
                    "desc" => options.desc = Some(option.value()?.parse()?),
                    "default" => options.default = Some(option.value()?.parse()?),
                    "columns" => option.parse_nested_meta(|column| {
                        options.columns.get_or_insert_default().push(column.path.require_ident()?.to_string());
                        Ok(())
                    })?,
                    _ => return Err(option.error("expected `name`, `desc`, `default` or `columns`")),
                }
                Ok(())
            })?;
        }
        Ok(options)
    }
}

/// The `T` of a `Result<T>` or a `Later<T>`, and which of the two it is.
fn unwrapped(ty: &Type) -> Option<(&Ident, &Type)> {
    let Type::Path(path) = ty else { return None };
    let wrapper = path.path.segments.last().filter(|last| last.ident == "Result" || last.ident == "Later")?;
    let PathArguments::AngleBracketed(given) = &wrapper.arguments else { return None };
    let GenericArgument::Type(inner) = given.args.first()? else { return None };
    Some((&wrapper.ident, inner))
}

/// The declaration of an argument, and the expression that reads its value.
fn argument(parameter: &mut PatType) -> Result<(TokenStream, TokenStream)> {
    let Options { desc, default, .. } = Options::take(&mut parameter.attrs)?;
    let (name, ty) = (camel_case(&parameter.pat.to_token_stream().to_string()), &parameter.ty);
    let about = desc.map(|desc| desc.value()).unwrap_or_default();
    let default = default.map_or(quote!(None), |default| quote!(Some(#default)));
    let describe = quote!(<#ty as async_graphql::InputType>::create_type_info);
    Ok((
        quote!(crate::execution::Argument { name: #name, about: #about, default: #default, describe: #describe }),
        quote!(ctx.argument::<#ty>(#name, #default)?),
    ))
}

fn declare(method: &mut ImplItemFn) -> Result<TokenStream> {
    let options = Options::take(&mut method.attrs)?;
    let (mut arguments, mut values) = (Vec::new(), Vec::new());
    for parameter in &mut method.sig.inputs {
        match parameter {
            FnArg::Receiver(_) => {}
            // The context is the only parameter that is a reference.
            FnArg::Typed(parameter) if matches!(*parameter.ty, Type::Reference(_)) => values.push(quote!(ctx)),
            FnArg::Typed(parameter) => {
                let (declaration, value) = argument(parameter)?;
                arguments.push(declaration);
                values.push(value);
            }
        }
    }

    let ReturnType::Type(_, returned) = &method.sig.output else {
        return Err(Error::new_spanned(&method.sig, "a field returns a value"));
    };
    let (wrapper, ty) = unwrapped(returned).map_or((None, &**returned), |(wrapper, ty)| (Some(wrapper), ty));
    let (ident, fails) = (&method.sig.ident, wrapper.map(|_| quote!(?)));
    let call = quote!(Self::#ident(crate::execution::this::<Self>(row), #(#values),*));
    let read = quote!(|row, ctx, out| Ok(crate::execution::Output::answer(#call #fails, out)));
    let reader = if method.sig.asyncness.is_some() {
        quote!(Async(|row, ctx| Box::pin(async move { Ok(crate::execution::Answer::kept(#call.await #fails)) })))
    } else if wrapper.is_some_and(|wrapper| wrapper == "Later") {
        quote!(Batched(#read))
    } else {
        quote!(ready::<#ty>(#read))
    };

    let name = options.name.map_or_else(|| camel_case(&ident.to_string()), |name| name.value());
    let about = about(&method.attrs);
    let columns = options.columns.or_else(|| crate::columns::read_by(method.block.to_token_stream()));
    let columns = columns.map_or(quote!(None), |columns| quote!(Some(&[#(#columns),*])));
    Ok(quote! {
        crate::execution::Field {
            name: #name,
            about: #about,
            arguments: &[#(#arguments),*],
            describe: <#ty as crate::execution::Output>::describe,
            columns: #columns,
            reader: crate::execution::Reader::#reader,
        }
    })
}
