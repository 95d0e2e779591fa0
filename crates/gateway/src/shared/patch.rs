//! One field of a partial update.

use tickmark_domain::{Code, Refusal, text};

/// Omitted means unchanged, and null means clear.
#[derive(Clone, Debug, Default, serde::Serialize)]
pub enum Patch<T> {
    #[default]
    Keep,
    Clear,
    Set(T),
}

impl<T> From<Option<T>> for Patch<T> {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Keep, Self::Set)
    }
}

impl<T> Patch<T> {
    pub fn try_map<U, E>(self, convert: impl FnOnce(T) -> Result<U, E>) -> Result<Patch<U>, E> {
        Ok(match self {
            Self::Keep => Patch::Keep,
            Self::Clear => Patch::Clear,
            Self::Set(value) => Patch::Set(convert(value)?),
        })
    }

    pub(crate) fn is_kept(&self) -> bool {
        matches!(self, Self::Keep)
    }

    pub(crate) fn value(&self) -> Option<&T> {
        if let Self::Set(value) = self { Some(value) } else { None }
    }

    /// Applies this to a field that may be empty.
    pub(crate) fn apply<U>(
        &self,
        target: &mut Option<U>,
        check: impl FnOnce(&T) -> Result<U, Refusal>,
    ) -> Result<(), Refusal> {
        match self {
            Self::Keep => {}
            Self::Clear => *target = None,
            Self::Set(value) => *target = Some(check(value)?),
        }
        Ok(())
    }

    /// Applies this to a field that cannot be empty.
    pub(crate) fn require<U>(
        &self,
        field: &str,
        target: &mut U,
        check: impl FnOnce(&T) -> Result<U, Refusal>,
    ) -> Result<(), Refusal> {
        match self {
            Self::Keep => {}
            Self::Clear => return Err(Code::Invalid.at(field, format!("`{field}` cannot be cleared."))),
            Self::Set(value) => *target = check(value)?,
        }
        Ok(())
    }
}

impl Patch<String> {
    pub(crate) fn optional_text(&self, field: &str, target: &mut Option<String>, most: usize) -> Result<(), Refusal> {
        if !matches!(self, Self::Keep) {
            *target = text::optional(field, self.value().map(String::as_str), most)?;
        }
        Ok(())
    }

    pub(crate) fn required_text(&self, field: &str, target: &mut String, most: usize) -> Result<(), Refusal> {
        self.require(field, target, |value| text::required(field, value, most))
    }
}

impl Patch<serde_json::Value> {
    pub(crate) fn json_object(&self, field: &str, target: &mut Option<serde_json::Value>) -> Result<(), Refusal> {
        self.apply(target, |value| text::json_object(field, value).map(|()| value.clone()))
    }
}

impl Patch<chrono::NaiveDate> {
    pub(crate) fn date(&self, field: &str, target: &mut Option<chrono::NaiveDate>) -> Result<(), Refusal> {
        self.apply(target, |date| text::year(field, chrono::Datelike::year(date)).map(|()| *date))
    }
}
