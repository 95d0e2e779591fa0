//! The macros by which `tickmark-graphql` declares each field once. They are of no use to another crate.
//!
//! A method's name, doc comment, parameters and return type give the field's place in the schema, and its body gives
//! the columns that it needs. What they expand to is in that crate's `execution/object.rs`.

mod columns;
mod field;

use proc_macro::TokenStream;
use quote::quote;
use syn::{Expr, Ident, ItemImpl, ItemStruct, Token, ext::IdentExt, parse::ParseStream, parse_macro_input};

/// Makes an object type of an `impl` block, with a field for each method.
///
/// - `name = …` names the type, where the Rust type's name will not do.
/// - `node` says that it implements `Node`.
/// - `with(a, b!)` appends the fields of `#[fields(a)]`, and those that the macro call `b!(Type)` declares.
#[proc_macro_attribute]
pub fn object(options: TokenStream, block: TokenStream) -> TokenStream {
    let (mut name, mut is_node, mut parts, mut macros) = (None::<Expr>, false, Vec::new(), Vec::new());
    let parser = syn::meta::parser(|option| {
        match option.path.require_ident()?.to_string().as_str() {
            "name" => name = Some(option.value()?.parse()?),
            "node" => is_node = true,
            "with" => {
                let listed;
                syn::parenthesized!(listed in option.input);
                let part = |input: ParseStream| Ok((input.parse::<Ident>()?, input.parse::<Option<Token![!]>>()?));
                for (part, bang) in listed.parse_terminated(part, Token![,])? {
                    macros.extend(bang.map(|_| part.clone()));
                    parts.push(part);
                }
            }
            _ => return Err(option.error("expected `name`, `node` or `with`")),
        }
        Ok(())
    });
    parse_macro_input!(options with parser);
    let mut block = parse_macro_input!(block as ItemImpl);
    let (fields, about) = (field::table(&mut block), field::about(&block.attrs));
    let (this, generics) = (&block.self_ty, &block.generics);
    let name = name.map_or_else(|| quote!(stringify!(#this)), |name| quote!(#name));
    quote! {
        #block
        #(#macros!(#this);)*

        impl #generics crate::execution::Object for #this {
            fn type_name() -> String {
                #name.into()
            }

            fn declaration() -> crate::execution::Declaration {
                crate::execution::Declaration { about: #about, is_node: #is_node, parts: vec![#fields, #(Self::#parts()),*] }
            }
        }
    }
    .into()
}

/// Declares some fields of an object type apart from its `#[object]`, which lists them by the name given here.
#[proc_macro_attribute]
pub fn fields(name: TokenStream, block: TokenStream) -> TokenStream {
    let (name, mut block) = (parse_macro_input!(name as Ident), parse_macro_input!(block as ItemImpl));
    let (fields, this) = (field::table(&mut block), &block.self_ty);
    quote! {
        #block

        impl #this {
            pub(crate) fn #name() -> &'static [crate::execution::Field] {
                #fields
            }
        }
    }
    .into()
}

/// Makes an object type of a struct, with a field for each of its own. Each must be `Clone`.
#[proc_macro_derive(SimpleObject)]
pub fn simple_object(item: TokenStream) -> TokenStream {
    let item = parse_macro_input!(item as ItemStruct);
    let (this, about) = (&item.ident, field::about(&item.attrs));
    let fields = item.fields.iter().filter_map(|field| {
        let (member, ty) = (field.ident.as_ref()?, &field.ty);
        let (name, about) = (field::camel_case(&member.unraw().to_string()), field::about(&field.attrs));
        Some(quote! {
            crate::execution::Field {
                name: #name,
                about: #about,
                arguments: &[],
                describe: <#ty as crate::execution::Output>::describe,
                columns: None,
                reader: crate::execution::Reader::ready::<#ty>(|row, _, out| {
                    Ok(crate::execution::Output::answer(Clone::clone(&crate::execution::this::<Self>(row).#member), out))
                }),
            }
        })
    });
    quote! {
        impl crate::execution::Object for #this {
            fn type_name() -> String {
                stringify!(#this).into()
            }

            fn declaration() -> crate::execution::Declaration {
                crate::execution::Declaration { about: #about, is_node: false, parts: vec![const { &[#(#fields),*] }] }
            }
        }
    }
    .into()
}
