//! The parts of SARIF 2.1.0 that are read. Nearly all of them are optional, and some tools write null for nothing.
//!
//! A report is read twice. As a [`Checked`] all of it is parsed and nothing is kept, and as a [`Log`] its long lists stay
//! text until an item is wanted.

use std::{cell::Cell, collections::BTreeMap};

use serde::{
    Deserialize, Deserializer,
    de::{DeserializeOwned, Error, IgnoredAny, MapAccess, Visitor},
};
use serde_json::value::RawValue;

use super::lists::{Counted, First, Lazy, for_each};
use crate::limits;

thread_local! {
    /// The bytes that the report being read may still add up to. Two bytes of text, `{}`, can become hundreds.
    static ROOM: Cell<usize> = const { Cell::new(0) };
}

/// Gives the next report that this thread reads its full room.
pub fn make_room() {
    ROOM.set(limits::REPORT_MEMORY);
}

pub fn is_out_of_room() -> bool {
    ROOM.get() == 0
}

fn take_room<E: Error>(bytes: usize) -> Result<(), E> {
    ROOM.set(ROOM.get().saturating_sub(bytes));
    if is_out_of_room() { Err(E::custom("the report is too large")) } else { Ok(()) }
}

/// A value that tools write in more than one type.
pub struct Loose(pub serde_json::Value);

impl Loose {
    pub fn plain(&self) -> String {
        self.as_str().map_or_else(|| self.to_string(), str::to_owned)
    }

    pub fn number(&self) -> Option<f64> {
        self.as_f64().or_else(|| self.as_str()?.trim().parse().ok())
    }
}

impl std::ops::Deref for Loose {
    type Target = serde_json::Value;

    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl<'de> Deserialize<'de> for Loose {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let text = <&RawValue>::deserialize(deserializer)?.get();
        let room = |byte: u8| match byte {
            b'{' => 640,
            b'[' | b',' => 128,
            _ => 1,
        };
        take_room(96 + if text.starts_with(['[', '{']) { text.bytes().map(room).sum() } else { text.len() })?;
        serde_json::from_str(text).map(Self).map_err(D::Error::custom)
    }
}

/// A part that a report can do without, and that counts as missing where a tool has written it wrongly.
pub struct Lenient<T>(Option<T>);

impl<'de, T: DeserializeOwned> Deserialize<'de> for Lenient<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let part = serde_json::from_str(<&RawValue>::deserialize(deserializer)?.get()).ok();
        take_room(0).map(|()| Self(part))
    }
}

/// A part that is there and well written.
pub fn sound<T>(part: &Option<Lenient<T>>) -> &Option<T> {
    part.as_ref().map_or(&None, |part| &part.0)
}

macro_rules! objects {
    ($($name:ident { $($field:ident: $type:ty,)+ })+) => {$(
        #[derive(Deserialize)]
        #[serde(remote = "Self", rename_all = "camelCase", expecting = "an object")]
        pub struct $name {
            $(pub $field: Option<$type>,)+
        }

        impl<'de> Deserialize<'de> for $name {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                take_room(size_of::<Self>())?;
                Self::deserialize(deserializer)
            }
        }
    )+};
}

objects! {
    Checked { version: Loose, runs: CheckedRuns, }
    CheckedRun {
        tool: CheckedTool,
        results: Counted<Item>,
        invocations: Counted<Invocation>,
        artifacts: Counted<Artifact>,
        logical_locations: Counted<LogicalLocation>,
        automation_details: Lenient<Reference>,
    }
    CheckedTool { driver: CheckedComponent, extensions: Counted<CheckedComponent>, }
    CheckedComponent {
        name: String,
        guid: String,
        rules: Counted<Rule>,
        global_message_strings: BTreeMap<String, Message>,
        notifications: Lenient<Vec<Descriptor>>,
    }
    Descriptor { id: String, default_configuration: Configuration, }
    Rule {
        id: String,
        guid: String,
        name: String,
        short_description: Message,
        full_description: Message,
        help: Lenient<Message>,
        message_strings: BTreeMap<String, Message>,
        default_configuration: Configuration,
        help_uri: String,
        properties: Properties,
    }
    Configuration { level: String, enabled: Lenient<bool>, }
    Override { descriptor: Reference, configuration: Configuration, }
    Invocation {
        execution_successful: bool,
        start_time_utc: String,
        end_time_utc: String,
        rule_configuration_overrides: Vec<Override>,
        tool_execution_notifications: Lenient<Vec<Notification>>,
        tool_configuration_notifications: Lenient<Vec<Notification>>,
    }
    Notification {
        level: String,
        message: Lenient<Message>,
        locations: First<Location>,
        associated_rule: Reference,
        descriptor: Reference,
    }
    Reference { id: String, name: String, guid: String, index: i64, tool_component: Box<Reference>, }
    Message { text: String, markdown: String, id: String, arguments: Vec<Loose>, }
    Item {
        rule_id: String,
        rule_index: i64,
        rule: Reference,
        kind: String,
        level: String,
        baseline_state: String,
        message: Message,
        locations: First<Location>,
        analysis_target: ArtifactLocation,
        fingerprints: BTreeMap<String, Loose>,
        partial_fingerprints: BTreeMap<String, Loose>,
        suppressions: Vec<Suppression>,
        properties: Properties,
    }
    Suppression { status: String, state: String, justification: String, }
    Location { physical_location: PhysicalLocation, logical_locations: First<LogicalLocation>, }
    PhysicalLocation { artifact_location: ArtifactLocation, region: Region, context_region: Region, }
    LogicalLocation { name: String, fully_qualified_name: String, index: i64, }
    Artifact { location: ArtifactLocation, }
    ArtifactLocation { uri: String, index: i64, }
    Region { start_line: Loose, start_column: Loose, snippet: Message, }
}

pub struct CheckedRuns {
    pub results: usize,
}

impl<'de> Deserialize<'de> for CheckedRuns {
    fn deserialize<D: Deserializer<'de>>(list: D) -> Result<Self, D::Error> {
        let mut results = 0;
        for_each(list, |run: CheckedRun| results += run.results.map_or(0, |items| items.len()))?;
        Ok(Self { results })
    }
}

// These four have the fields of their checked forms, in the same order, so that they take whatever those take.
#[derive(Deserialize)]
pub struct Log<'a> {
    #[serde(rename = "version")]
    _version: Option<IgnoredAny>,
    #[serde(borrow)]
    pub runs: Vec<Lazy<'a, Run<'a>>>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase", bound = "'de: 'a")]
pub struct Run<'a> {
    pub tool: Option<Tool<'a>>,
    pub results: Option<Vec<Lazy<'a, Item>>>,
    pub invocations: Option<Vec<Lazy<'a, Invocation>>>,
    pub artifacts: Option<Vec<Lazy<'a, Artifact>>>,
    pub logical_locations: Option<Vec<Lazy<'a, LogicalLocation>>>,
    pub automation_details: Option<Lenient<Reference>>,
}

impl<'a> Run<'a> {
    /// The driver, and then its extensions.
    pub fn components(&self) -> impl Iterator<Item = &Component<'a>> {
        self.tool.iter().flat_map(|tool| tool.driver.iter().chain(list(&tool.extensions)))
    }
}

#[derive(Deserialize)]
#[serde(bound = "'de: 'a")]
pub struct Tool<'a> {
    pub driver: Option<Component<'a>>,
    pub extensions: Option<Vec<Component<'a>>>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase", bound = "'de: 'a")]
pub struct Component<'a> {
    pub name: Option<String>,
    pub guid: Option<String>,
    pub rules: Option<Vec<Lazy<'a, Rule>>>,
    pub global_message_strings: Option<BTreeMap<String, Message>>,
    pub notifications: Option<Lenient<Vec<Descriptor>>>,
}

#[derive(Default)]
pub struct Properties {
    /// Those that can state a severity, with their names in lower case.
    pub severities: Vec<(String, Loose)>,
    pub tags: Option<Loose>,
}

impl<'de> Visitor<'de> for Properties {
    type Value = Self;

    fn expecting(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut members: A) -> Result<Self, A::Error> {
        while let Some(name) = members.next_key::<String>()? {
            match name.to_ascii_lowercase() {
                _ if name == "tags" => self.tags = members.next_value()?,
                name if super::severity::is_stated_by(&name) => self.severities.push((name, members.next_value()?)),
                _ => drop(members.next_value::<IgnoredAny>()?),
            }
        }
        Ok(self)
    }
}

impl<'de> Deserialize<'de> for Properties {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self::default())
    }
}

/// The items of a list that may be missing.
pub fn list<T>(items: &Option<Vec<T>>) -> &[T] {
    items.as_deref().unwrap_or_default()
}

/// The item at an index. SARIF writes -1 for none.
pub fn at<T>(items: &Option<Vec<T>>, index: Option<i64>) -> Option<&T> {
    list(items).get(usize::try_from(index?).ok()?)
}
