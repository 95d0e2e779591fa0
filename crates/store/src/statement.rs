//! SQL that both databases run, with its values kept apart from its text.

use std::fmt::Write;

use sea_orm::Value;

#[derive(Clone, Debug)]
pub enum Param {
    One(Value),
    /// The right side of `IN ?`. It is sent as one value, so its length changes neither the text nor meets a limit.
    Any(Vec<Value>),
    /// A PostgreSQL array.
    Array(Vec<Value>),
}

impl<T: Into<Value>> From<T> for Param {
    fn from(value: T) -> Self {
        Self::One(value.into())
    }
}

/// The values for an `IN ?`.
pub fn any<T: Into<Value>>(values: impl IntoIterator<Item = T>) -> Param {
    Param::Any(values.into_iter().map(Into::into).collect())
}

/// A statement, or a part of one, with a `?` for each value. Users' text is always a value and never part of the text.
#[derive(Clone, Debug, Default)]
pub struct Sql {
    pub text: String,
    pub params: Vec<Param>,
    /// Whether it is a `SELECT` of a few rows in no order, with no `OFFSET`. Such a one can share its round trip with
    /// binding the connection to a tenant.
    pub is_lookup: bool,
}

/// `sql!("… {identifier} = ?", value)`: the text is a format string, and each further argument fills a `?`.
#[macro_export]
macro_rules! sql {
    ($text:literal $(, $value:expr)* $(,)?) => {{
        let text = std::fmt::format(format_args!($text));
        $crate::Sql { text, params: vec![$($value.into()),*], is_lookup: false }
    }};
}

impl std::ops::Add for Sql {
    type Output = Self;

    fn add(mut self, more: Self) -> Self {
        self += more;
        self
    }
}

impl std::ops::AddAssign for Sql {
    fn add_assign(&mut self, more: Self) {
        self.text.push(' ');
        self.text += &more.text;
        self.params.extend(more.params);
    }
}

impl Sql {
    /// Adds a condition, if there is a value for it.
    pub fn and<T>(&mut self, value: Option<T>, condition: impl FnOnce(T) -> Self) {
        if let Some(value) = value {
            *self += sql!("AND (") + condition(value) + sql!(")");
        }
    }

    /// The text and the values in one database's spelling.
    pub(crate) fn render(self, postgres: bool) -> (String, Vec<Param>) {
        let mut pieces = self.text.split('?');
        let mut text = pieces.next().unwrap_or_default().to_owned();
        let mut params = Vec::with_capacity(self.params.len());
        for param in self.params {
            let (before, param, after) = match param {
                Param::Any(values) if values.is_empty() => ("(NULL)", None, ""),
                // A lone value as an equality lets the database read an index in order.
                Param::Any(mut values) if values.len() == 1 => ("(", values.pop().map(Param::One), ")"),
                Param::Any(values) if postgres => {
                    text.truncate(text.strip_suffix("IN ").expect("a list follows IN").len());
                    ("= ANY(", Some(Param::Array(values)), ")")
                }
                Param::Any(values) if matches!(values[0], Value::Uuid(_)) => {
                    ("(SELECT unhex(value) FROM json_each(", Some(json_list(values)), "))")
                }
                Param::Any(values) => ("(SELECT value FROM json_each(", Some(json_list(values)), "))"),
                param => ("", Some(param), ""),
            };
            // SQLite looks at a bare value in an equality while it plans, and then plans anew for each execution.
            // `likely` hides it and, unlike `COLLATE`, leaves the plan as it was.
            let is_masked = !postgres && (before == "(" || (before.is_empty() && text.ends_with("= ")));
            text += before;
            if let Some(param) = param {
                params.push(param);
                let _ = if postgres {
                    write!(text, "${}", params.len())
                } else {
                    text.write_str(if is_masked { "likely(?)" } else { "?" })
                };
            }
            text += after;
            text += pieces.next().expect("each value has a placeholder");
        }
        assert!(pieces.next().is_none(), "each placeholder has a value: {text}");
        (text, params)
    }
}

/// The end of an insert that sets these columns of a row whose key is taken.
pub(crate) fn overwrite(key: &str, columns: &[&str]) -> String {
    let assignments: Vec<String> = columns.iter().map(|name| format!("{name} = excluded.{name}")).collect();
    format!("ON CONFLICT ({key}) DO UPDATE SET {}", assignments.join(", "))
}

fn json_list(values: Vec<Value>) -> Param {
    let item = |value: Value| match value {
        Value::Uuid(Some(uuid)) => uuid.simple().to_string().into(),
        other => sea_orm::sea_query::value::sea_value_to_json_value(&other),
    };
    values.into_iter().map(item).collect::<serde_json::Value>().to_string().into()
}
