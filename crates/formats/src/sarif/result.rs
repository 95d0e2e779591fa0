//! One result, with what its run says of its rule and its file.

use std::{cell::Cell, collections::HashMap};

use serde_json::Value;
use tickmark_domain::{finding::Severity, scan::Trace, text};

use super::{
    identity,
    lists::{First, Lazy},
    schema::*,
    severity,
    wording::{self, fill, words},
};
use crate::{
    Problems,
    scan::{Observation, digest, storable},
};

pub struct Reader<'a> {
    run: &'a Run<'a>,
    /// The driver, then the extensions.
    components: Vec<&'a Component<'a>>,
    /// By id and by GUID: the position of the component, and that of the rule in it.
    rules: HashMap<Box<str>, (u32, u32)>,
    /// With whether each is switched on.
    ids: HashMap<Box<str>, bool>,
    levels: HashMap<&'a str, String>,
    longest_help: usize,
    has_cut_help: Cell<bool>,
}

/// A result is suppressed if something suppresses it, and nobody has rejected or is still reviewing that.
fn suppression(item: &Item) -> Option<String> {
    let all = list(&item.suppressions);
    let stands =
        |one: &Suppression| one.status.as_ref().or(one.state.as_ref()).is_none_or(|status| status == "accepted");
    let justification = all.iter().find_map(|one| one.justification.as_deref()).unwrap_or_default();
    (!all.is_empty() && all.iter().all(stands)).then(|| storable(justification, text::TITLE))
}

fn is_enabled(configuration: &Option<Configuration>) -> bool {
    configuration.as_ref().is_none_or(|configuration| *sound(&configuration.enabled) != Some(false))
}

impl<'a> Reader<'a> {
    pub fn new(run: &'a Run<'a>, longest_help: usize) -> Self {
        let components: Vec<&Component> = run.components().collect();
        let mut rules = HashMap::with_capacity(components.iter().map(|component| list(&component.rules).len()).sum());
        let mut ids = HashMap::new();
        for (owner, component) in components.iter().enumerate().rev() {
            for (at, Rule { id, guid, default_configuration, .. }) in
                list(&component.rules).iter().map(Lazy::parse).enumerate()
            {
                ids.extend(id.as_deref().map(|id| (id.trim().into(), is_enabled(&default_configuration))));
                rules.extend([id, guid].into_iter().flatten().map(|id| (id.into(), (owner as u32, at as u32))));
            }
        }
        let mut reader =
            Self { run, components, rules, ids, levels: HashMap::new(), longest_help, has_cut_help: Cell::new(false) };
        for change in
            list(&run.invocations).iter().filter_map(|call| call.parse().rule_configuration_overrides).flatten()
        {
            let rule = reader.rule(change.descriptor.as_ref(), None, None).and_then(|(_, rule)| rule.id.as_deref());
            reader.ids.extend(rule.map(|id| (id.trim().into(), is_enabled(&change.configuration))));
            reader.levels.extend(rule.zip(change.configuration.and_then(|configuration| configuration.level)));
        }
        reader
    }

    /// The rules that the run lists, each with whether it is switched on.
    pub fn rule_ids(&self) -> impl Iterator<Item = (String, bool)> {
        self.ids.iter().map(|(id, is_enabled)| (storable(id, text::TITLE), *is_enabled))
    }

    pub fn has_cut_help(&self) -> bool {
        self.has_cut_help.get()
    }

    /// The first line of what a rule is about.
    pub fn summary(&self, id: &str) -> Option<&str> {
        words(&self.rule(None, Some(id), None)?.1.short_description)?.lines().next()
    }

    /// The rule that a result names, by its index in a component or by its id.
    fn rule(
        &self,
        reference: Option<&Reference>,
        id: Option<&str>,
        index: Option<i64>,
    ) -> Option<(&'a Component<'a>, &'a Rule)> {
        let id = id.or(reference.and_then(|rule| rule.id.as_deref()));
        let component = match reference.and_then(|rule| rule.tool_component.as_deref()) {
            None => self.components.first().copied(),
            Some(wanted) => at(&self.run.tool.as_ref()?.extensions, wanted.index).or_else(|| {
                let is_it = |one: &&Component| {
                    (wanted.guid.is_some() && one.guid == wanted.guid)
                        || (wanted.name.is_some() && one.name == wanted.name)
                };
                self.components.iter().copied().find(is_it)
            }),
        };
        let indexed = component
            .and_then(|one| Some((one, at(&one.rules, reference.and_then(|rule| rule.index).or(index))?.get())));
        let named = |id: &str| {
            let (component, rule) = self.rules.get(id)?;
            let component = self.components[*component as usize];
            Some((component, list(&component.rules)[*rule as usize].get()))
        };
        // Where the two disagree, the id is believed. `CA2101/1` is a case of the rule `CA2101`.
        indexed
            .filter(|(_, rule)| id.is_none() || rule.id.as_deref() == id)
            .or_else(|| named(id?))
            .or_else(|| named(id?.rsplit_once('/')?.0))
            .or_else(|| named(reference?.guid.as_deref()?))
            .or(indexed)
    }

    fn message(&self, item: &Item, rule: Option<(&Component, &Rule)>) -> Option<String> {
        let message = item.message.as_ref()?;
        let template = || {
            let component = rule.map(|(component, _)| component).into_iter().chain(self.components.first().copied());
            let tables = rule
                .map(|(_, rule)| &rule.message_strings)
                .into_iter()
                .chain(component.map(|one| &one.global_message_strings));
            let found = tables.flatten().find_map(|table| table.get(message.id.as_ref()?))?;
            found.text.as_deref().or(found.markdown.as_deref())
        };
        let arguments = list(&message.arguments);
        let text = match words(&item.message) {
            Some(text) if arguments.is_empty() => text.to_owned(),
            Some(text) => fill(text, arguments),
            None => template().map_or_else(
                || arguments.iter().map(Loose::plain).collect::<Vec<_>>().join(", "),
                |text| fill(text, arguments),
            ),
        };
        Some(text.trim().to_owned()).filter(|text| !text::is_blank(text))
    }

    pub fn path(&self, location: &ArtifactLocation) -> Option<String> {
        let listed = || at(&self.run.artifacts, location.index)?.get().location.as_ref()?.uri.as_ref();
        let uri = location.uri.as_ref().or_else(listed)?.replace('\\', "/");
        Some(storable(uri.trim_start_matches("./"), Observation::PATH)).filter(|path| !path.is_empty())
    }

    fn logical_name(&self, location: &Location) -> Option<String> {
        let given = location.logical_locations.as_ref()?.get()?;
        let both = [Some(given), at(&self.run.logical_locations, given.index).map(Lazy::get)];
        both.into_iter().flatten().find_map(|one| one.fully_qualified_name.clone().or(one.name.clone()))
    }

    fn severity(&self, item: &Item, rule: Option<&Rule>, place: &str, warnings: &mut Problems) -> Severity {
        let overridden = || self.levels.get(rule?.id.as_deref()?).map(String::as_str);
        let default = || rule?.default_configuration.as_ref()?.level.as_deref();
        let scored = severity::stated([item.properties.as_ref(), rule.and_then(|rule| rule.properties.as_ref())]);
        scored.unwrap_or_else(|| {
            let level = item.level.as_deref().or_else(overridden).or_else(default).unwrap_or("warning");
            severity::of_level(level).unwrap_or_else(|| {
                warnings.add(place, format!("The level {} is unknown, and counts as a warning.", text::quote(level)));
                Severity::Medium
            })
        })
    }

    /// Nothing for a result that is no failure.
    pub fn read(&self, item: &Item, place: &str, warnings: &mut Problems) -> Result<Option<Observation>, String> {
        match item.kind.as_deref().unwrap_or("fail").to_ascii_lowercase().as_str() {
            _ if item.baseline_state.as_deref() == Some("absent") => return Ok(None),
            "fail" => {}
            "pass" | "notapplicable" | "informational" | "open" | "review" => return Ok(None),
            other => return Err(format!("The kind {} is none that SARIF has.", text::quote(other))),
        }
        let found = self.rule(item.rule.as_ref(), item.rule_id.as_deref(), item.rule_index);
        let (message, rule) = (self.message(item, found), found.map(|(_, rule)| rule));
        let named = item.rule_id.as_ref().or(item.rule.as_ref().and_then(|rule| rule.id.as_ref()));
        let rule_id =
            storable(named.or(rule.and_then(|rule| rule.id.as_ref())).map_or("", |id| id.trim()), text::TITLE);
        let summary = rule.and_then(|rule| words(&rule.short_description));
        let fallback = summary.or(rule.and_then(|rule| rule.name.as_deref())).into_iter().chain([rule_id.as_str()]);
        let message = message.or_else(|| fallback.into_iter().find(|text| !text::is_blank(text)).map(str::to_owned));
        let message = message.ok_or("The result has neither a message nor a rule.")?;

        let location = item.locations.as_ref().and_then(First::get);
        let physical = location.and_then(|location| location.physical_location.as_ref());
        let file = physical.and_then(|physical| physical.artifact_location.as_ref()).or(item.analysis_target.as_ref());
        let (path, region) =
            (file.and_then(|file| self.path(file)), physical.and_then(|physical| physical.region.as_ref()));
        let position = |value: &Option<Loose>| {
            value.as_ref()?.number().filter(|number| *number >= 1.0).map(|number| number as i32)
        };
        let (line, column) =
            region.map_or((None, None), |region| (position(&region.start_line), position(&region.start_column)));
        // Of the context only the result's own line counts, since the lines around it come and go.
        let in_context = || {
            let context = physical?.context_region.as_ref()?;
            let offset = usize::try_from(line? - position(&context.start_line)?).ok()?;
            Some(context.snippet.as_ref()?.text.as_ref()?.lines().nth(offset)?.trim()).filter(|text| !text.is_empty())
        };
        let snippet = region
            .and_then(|region| words(&region.snippet))
            .filter(|text| *text != "requires login")
            .or_else(in_context);
        let logical = location.and_then(|location| self.logical_name(location)).unwrap_or_default();

        let title = wording::title(&message, summary, &rule_id);
        let help = rule.and_then(|rule| words(sound(&rule.help))).map(|help| {
            let is_long = help.chars().nth(self.longest_help).is_some() && !message.contains(help);
            self.has_cut_help.set(self.has_cut_help.get() || (is_long && self.longest_help < text::PROSE));
            if is_long { text::shorten(help, self.longest_help) } else { help.to_owned() }
        });
        let description =
            wording::description(&message, rule.and_then(|rule| words(&rule.full_description)), help.as_deref());
        if description.len() > text::PROSE && description.chars().count() > text::PROSE {
            warnings.add(place, format!("The description is cut to {} characters.", text::PROSE));
        }
        let bags = item.properties.iter().chain(rule.and_then(|rule| rule.properties.as_ref()));
        let tags = bags.filter_map(|bag| bag.tags.as_ref()?.as_array()).flatten().filter_map(Value::as_str);
        let (fingerprint, is_fingerprint_bare) = identity::fingerprint(item, &rule_id);
        let snippet_digest = snippet.map(|snippet| digest(snippet.split_whitespace()));
        let opening = snippet.and_then(|snippet| snippet.trim().split_once('\n'));
        let trace = Trace {
            opening: opening.map(|(first, _)| digest(first.split_whitespace())),
            rule: rule_id,
            path,
            line,
            column,
            fingerprint,
            is_fingerprint_bare,
            snippet: snippet_digest,
            ..Trace::default()
        };
        Ok(Some(Observation {
            trace: identity::with_message(trace, &message, &logical),
            title: storable(&title, Observation::TITLE),
            description: Some(storable(&description, text::PROSE)),
            severity: self.severity(item, rule, place, warnings),
            snippet: snippet.map(|snippet| storable(snippet, text::NOTE)),
            help_uri: rule.and_then(|rule| rule.help_uri.as_deref()).map(|uri| storable(uri, Observation::PATH)),
            tags: tags.take(Observation::MOST_TAGS).map(|tag| storable(tag, text::NAME)).collect(),
            suppression: suppression(item),
        }))
    }
}
