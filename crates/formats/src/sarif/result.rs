//! One result, with what its run says of its rule and its file.

use std::collections::HashMap;

use serde_json::Value;
use tickmark_domain::{finding::Severity, scan::Trace, text};

use super::{
    Observation, digest,
    lists::{First, Lazy},
    schema::*,
};
use crate::Problems;

const TITLE: usize = 250;
const PATH: usize = 2_000;
const MOST_TAGS: usize = 100;

pub struct Reader<'a> {
    run: &'a Run<'a>,
    /// The driver, then the extensions.
    components: Vec<&'a Component<'a>>,
    /// By id and by GUID: the position of the component, and that of the rule in it.
    rules: HashMap<Box<str>, (u32, u32)>,
    levels: HashMap<&'a str, String>,
}

fn words(message: &Option<Message>) -> Option<&str> {
    let message = message.as_ref()?;
    [&message.text, &message.markdown].into_iter().flatten().map(|text| text.trim()).find(|text| !text::is_blank(text))
}

fn plain(value: &Loose) -> String {
    value.as_str().map_or_else(|| value.to_string(), str::to_owned)
}

fn number(value: &Option<Loose>) -> Option<f64> {
    let value = value.as_ref()?;
    value.as_f64().or_else(|| value.as_str()?.trim().parse().ok())
}

/// Fills in `{0}`, `{1}` and so on. A doubled brace stands for one. It stops a little past the longest description.
fn fill(template: &str, arguments: &[Loose]) -> String {
    let (mut filled, mut rest) = (String::new(), template);
    while let Some(start) = rest.find(['{', '}']).filter(|_| filled.len() <= 4 * text::PROSE) {
        filled += &rest[..start];
        rest = &rest[start..];
        let digits = rest[1..].bytes().take_while(u8::is_ascii_digit).count();
        let is_placeholder = rest.starts_with('{') && rest[1 + digits..].starts_with('}');
        match rest[1..=digits].parse().ok().and_then(|index: usize| arguments.get(index)).filter(|_| is_placeholder) {
            Some(argument) => {
                filled += &plain(argument);
                rest = &rest[digits + 2..];
            }
            None => {
                filled += &rest[..1];
                rest = &rest[if rest[1..].starts_with(&rest[..1]) { 2 } else { 1 }..];
            }
        }
    }
    filled + rest
}

/// A message without the result's own file and line, which would change with them.
fn steady(message: &str, path: Option<&str>, line: Option<i32>) -> String {
    let mut message = message.to_owned();
    for name in [path, path.and_then(|path| path.rsplit('/').next())].into_iter().flatten() {
        if name.contains(['.', '/']) {
            message = message.replace(name, "");
        }
    }
    for mention in line.iter().flat_map(|line| ["line ", "Line ", "Line: ", ":"].map(|lead| format!("{lead}{line}"))) {
        message = message.replace(&mention, "");
    }
    message
}

fn by_score(properties: Option<&Properties>) -> Option<Severity> {
    let given = &properties?.security_severity;
    let named = || given.as_ref()?.as_str()?.to_uppercase().parse().ok();
    let scored = number(given).filter(|score| (0.0..=10.0).contains(score)).map(|score| match score {
        9.0.. => Severity::Critical,
        7.0.. => Severity::High,
        4.0.. => Severity::Medium,
        0.0 => Severity::Info,
        _ => Severity::Low,
    });
    scored.or_else(named)
}

fn by_level(level: &str) -> Option<Severity> {
    match level.to_ascii_lowercase().as_str() {
        "error" => Some(Severity::High),
        "warning" => Some(Severity::Medium),
        "note" => Some(Severity::Low),
        "none" => Some(Severity::Info),
        _ => None,
    }
}

/// A placeholder such as `requires login` has spaces, and a hash has none.
fn fingerprint(item: &Item) -> Option<u64> {
    [&item.fingerprints, &item.partial_fingerprints].into_iter().flatten().find_map(|prints| {
        let named = prints.iter().filter(|(name, value)| !name.contains("StartColumn") && !value.is_null());
        let values: Vec<String> =
            named.map(|(_, value)| plain(value)).filter(|value| !value.is_empty() && !value.contains(' ')).collect();
        (!values.is_empty()).then(|| digest(values.iter().map(String::as_str)))
    })
}

/// A result is suppressed if something suppresses it, and nobody has rejected or is still reviewing that.
fn suppression(item: &Item) -> Option<String> {
    let all = list(&item.suppressions);
    let stands =
        |one: &Suppression| one.status.as_ref().or(one.state.as_ref()).is_none_or(|status| status == "accepted");
    let justification = all.iter().find_map(|one| one.justification.as_deref()).unwrap_or_default();
    (!all.is_empty() && all.iter().all(stands)).then(|| storable(justification, text::TITLE))
}

fn storable(text: &str, most: usize) -> String {
    text::shorten(text, most).replace('\0', "\u{fffd}")
}

impl<'a> Reader<'a> {
    pub fn new(run: &'a Run<'a>) -> Self {
        let components: Vec<&Component> =
            run.tool.iter().flat_map(|tool| tool.driver.iter().chain(list(&tool.extensions))).collect();
        let mut rules = HashMap::with_capacity(components.iter().map(|component| list(&component.rules).len()).sum());
        for (owner, component) in components.iter().enumerate().rev() {
            for (at, Rule { id, guid, .. }) in list(&component.rules).iter().map(Lazy::parse).enumerate() {
                rules.extend([id, guid].into_iter().flatten().map(|id| (id.into(), (owner as u32, at as u32))));
            }
        }
        let mut reader = Self { run, components, rules, levels: HashMap::new() };
        for change in
            list(&run.invocations).iter().filter_map(|call| call.parse().rule_configuration_overrides).flatten()
        {
            let rule = reader.rule(change.descriptor.as_ref(), None, None).and_then(|(_, rule)| rule.id.as_deref());
            reader.levels.extend(rule.zip(change.configuration.and_then(|configuration| configuration.level)));
        }
        reader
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
                || arguments.iter().map(plain).collect::<Vec<_>>().join(", "),
                |text| fill(text, arguments),
            ),
        };
        Some(text.trim().to_owned()).filter(|text| !text::is_blank(text))
    }

    fn path(&self, location: &ArtifactLocation) -> Option<String> {
        let listed = || at(&self.run.artifacts, location.index)?.get().location.as_ref()?.uri.as_ref();
        let uri = location.uri.as_ref().or_else(listed)?.replace('\\', "/");
        Some(storable(uri.trim_start_matches("./"), PATH)).filter(|path| !path.is_empty())
    }

    fn logical_name(&self, location: &Location) -> Option<String> {
        let given = location.logical_locations.as_ref()?.get()?;
        let both = [Some(given), at(&self.run.logical_locations, given.index).map(Lazy::get)];
        both.into_iter().flatten().find_map(|one| one.fully_qualified_name.clone().or(one.name.clone()))
    }

    fn severity(&self, item: &Item, rule: Option<&Rule>, place: &str, warnings: &mut Problems) -> Severity {
        let overridden = || self.levels.get(rule?.id.as_deref()?).map(String::as_str);
        let default = || rule?.default_configuration.as_ref()?.level.as_deref();
        let scored = by_score(item.properties.as_ref()).or_else(|| by_score(rule?.properties.as_ref()));
        scored.unwrap_or_else(|| {
            let level = item.level.as_deref().or_else(overridden).or_else(default).unwrap_or("warning");
            by_level(level).unwrap_or_else(|| {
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
        let position = |value| number(value).filter(|number| *number >= 1.0).map(|number| number as i32);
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

        let first_line = message.lines().find(|line| !text::is_blank(line)).unwrap_or(&message).trim();
        let title = match summary.and_then(|summary| summary.lines().next()) {
            Some(summary) if message.contains('\n') && summary != first_line => format!("{summary} ({first_line})"),
            _ => first_line.to_owned(),
        };
        let explanation = rule.and_then(|rule| words(&rule.full_description)).filter(|text| !message.contains(text));
        let description = explanation.map_or(message.clone(), |explanation| format!("{message}\n\n{explanation}"));
        if description.len() > text::PROSE && description.chars().count() > text::PROSE {
            warnings.add(place, format!("The description is cut to {} characters.", text::PROSE));
        }
        let bags = item.properties.iter().chain(rule.and_then(|rule| rule.properties.as_ref()));
        let tags = bags.filter_map(|bag| bag.tags.as_ref()?.as_array()).flatten().filter_map(Value::as_str);
        Ok(Some(Observation {
            trace: Trace {
                message: digest([steady(&message, path.as_deref(), line).as_str(), &logical]),
                snippet: snippet.map(|snippet| digest(snippet.split_whitespace())),
                fingerprint: fingerprint(item),
                rule: rule_id,
                path,
                line,
                column,
            },
            title: storable(&title, TITLE),
            description: Some(storable(&description, text::PROSE)),
            severity: self.severity(item, rule, place, warnings),
            snippet: snippet.map(|snippet| storable(snippet, text::NOTE)),
            help_uri: rule.and_then(|rule| rule.help_uri.as_deref()).map(|uri| storable(uri, PATH)),
            tags: tags.take(MOST_TAGS).map(|tag| storable(tag, text::NAME)).collect(),
            suppression: suppression(item),
        }))
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn a_template_is_filled_once_and_keeps_what_is_no_placeholder() {
        assert_eq!(fill("{1} {{{0}}} {2} {é} {", &[json!("{1}"), json!(7)].map(Loose)), "7 {{1}} {2} {é} {");
    }
}
