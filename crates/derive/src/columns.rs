//! Which columns of its row a method reads.

use proc_macro2::{Delimiter, TokenStream, TokenTree};

/// The names that follow `self.0.` in a body. `self.1` is beside the row and needs none. Any other use of `self` may
/// read anything, and then there is no list: the whole row is loaded.
pub(crate) fn read_by(body: TokenStream) -> Option<Vec<String>> {
    let (tokens, mut columns): (Vec<TokenTree>, _) = (body.into_iter().collect(), Vec::new());
    for (at, token) in tokens.iter().enumerate() {
        match token {
            TokenTree::Group(group) => columns.extend(read_by(group.stream())?),
            TokenTree::Ident(word) if word == "self" => {
                let after: Vec<String> = tokens[at + 1..].iter().take(4).map(ToString::to_string).collect();
                let is_method = match tokens.get(at + 5) {
                    Some(TokenTree::Group(group)) => group.delimiter() == Delimiter::Parenthesis,
                    Some(TokenTree::Punct(mark)) => mark.as_char() == ':',
                    _ => false,
                };
                match after.iter().map(String::as_str).collect::<Vec<_>>()[..] {
                    [".", "1", ..] => {}
                    [".", "0", ".", column] if !is_method => columns.push(column.to_owned()),
                    _ => return None,
                }
            }
            _ => {}
        }
    }
    Some(columns)
}

#[cfg(test)]
mod tests {
    fn read_by(body: &str) -> Option<String> {
        super::read_by(body.parse().unwrap()).map(|columns| columns.join(" "))
    }

    #[test]
    fn columns_are_found_at_any_depth() {
        let body = r#"if self.0.status.is_open() && self.1.is_none() { format!("{}", self.0.number) } else { f(&self.0.title) }"#;
        assert_eq!(read_by(body).unwrap(), "status number title");
        assert_eq!(read_by("42").unwrap(), "");
    }

    #[test]
    fn a_row_that_is_passed_on_is_loaded_whole() {
        for body in ["self.0.clone()", "self.0.get::<i32>()", "self.is_late()", "f(&*self.0)", "f(self)", "self.0.0"] {
            assert_eq!(read_by(&format!("self.0.id; [{body}]")), None, "{body}");
        }
    }
}
