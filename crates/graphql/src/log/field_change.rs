//! A field's old and new value in a timeline.

use tickmark_gateway::reads::{FieldValue as Value, Told};

use crate::prelude::*;

/// What was told of an entry, and a place among its changes.
pub(crate) struct FieldChange(pub Arc<Told>, pub usize);

/// A field that was set or changed.
#[object]
impl FieldChange {
    /// Its name, such as `status` or `assignee`. For a finding's `clauses` and an audit's `scope`, the old value is what
    /// was taken out and the new one what was put in. After a redaction both are null.
    fn field(&self) -> &str {
        self.0.changes[self.1].field
    }
    /// What it was; null if it was empty.
    fn old_value(&self) -> Option<FieldValue> {
        self.0.changes[self.1].old.clone().map(FieldValue)
    }
    /// What it became; null if it was cleared.
    fn new_value(&self) -> Option<FieldValue> {
        self.0.changes[self.1].new.clone().map(FieldValue)
    }
}

tickmark_domain::words! {
    /// Which field of a `FieldValue` holds it.
    pub enum FieldValueKind {
        /// `text` does.
        Text = "TEXT",
        /// `texts` does.
        Texts = "TEXTS",
        /// `enumValue` does, and `enumType` names its enum.
        Enum = "ENUM",
        /// `number` does.
        Number = "NUMBER",
        /// `flag` does.
        Flag = "FLAG",
        /// `time` does.
        Time = "TIME",
        /// `date` does.
        Date = "DATE",
        /// `record` does.
        Record = "RECORD",
        /// `records` does.
        Records = "RECORDS",
    }
}

struct FieldValue(Value);

/// A value, in the one field that its `kind` names. The others are null.
#[object]
impl FieldValue {
    /// Which field holds it.
    fn kind(&self) -> Enum<FieldValueKind> {
        Enum(match self.0 {
            Value::Text(_) => FieldValueKind::Text,
            Value::Texts(_) => FieldValueKind::Texts,
            Value::Word(..) => FieldValueKind::Enum,
            Value::Number(_) => FieldValueKind::Number,
            Value::Flag(_) => FieldValueKind::Flag,
            Value::Time(_) => FieldValueKind::Time,
            Value::Date(_) => FieldValueKind::Date,
            Value::Record(_) => FieldValueKind::Record,
            Value::Records(_) => FieldValueKind::Records,
        })
    }
    /// What someone has written.
    fn text(&self) -> Option<&str> {
        if let Value::Text(text) = &self.0 { Some(text) } else { None }
    }
    /// A list of names.
    fn texts(&self) -> Option<Vec<String>> {
        if let Value::Texts(texts) = &self.0 { Some(texts.clone()) } else { None }
    }
    /// A value of an enum, such as `RESOLVED`.
    fn enum_value(&self) -> Option<&str> {
        if let Value::Word(_, word) = &self.0 { Some(word) } else { None }
    }
    /// The name of that enum, such as `FindingStatus`.
    fn enum_type(&self) -> Option<&str> {
        if let Value::Word(name, _) = self.0 { Some(name) } else { None }
    }
    /// A whole number.
    fn number(&self) -> Option<i32> {
        if let Value::Number(number) = self.0 { Some(number) } else { None }
    }
    /// True or false.
    fn flag(&self) -> Option<bool> {
        if let Value::Flag(flag) = self.0 { Some(flag) } else { None }
    }
    /// A moment.
    fn time(&self) -> Option<Time> {
        if let Value::Time(time) = self.0 { Some(time) } else { None }
    }
    /// A day.
    fn date(&self) -> Option<Date> {
        if let Value::Date(day) = self.0 { Some(Date(day)) } else { None }
    }
    /// A user or another record, as it is now; null if it has been purged, or is hidden from the viewer.
    fn record(&self, ctx: &Context<'_>) -> Later<Option<Node>> {
        if let Value::Record(id) = self.0 { Node::ever(ctx, id) } else { Ok(None) }
    }
    /// Several records, without those that have been purged or are hidden.
    fn records(&self, ctx: &Context<'_>) -> Later<Option<Vec<Node>>> {
        if let Value::Records(ids) = &self.0 { Node::all(ctx, ids).map(Some) } else { Ok(None) }
    }
}
