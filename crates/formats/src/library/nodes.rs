//! A framework's requirement nodes as clauses.

use std::collections::{HashMap, HashSet};

use serde_json::{Map, json};
use tickmark_domain::{
    codes, text,
    tree::{MOST_CLAUSES, MOST_LEVELS},
};

use super::Language;
use crate::{Problem, Problems, catalog::CatalogClause, document::Node, input::spaced};

/// The longest code that a made one extends. A clause's path holds the codes of all above it.
const LONGEST_STEM: usize = 24;

/// One clause for each node, in the same order.
pub fn read(
    framework: Node,
    language: Language,
    problems: &mut Problems,
    warnings: &mut Problems,
) -> Result<Vec<CatalogClause>, Problem> {
    let nodes = || framework.list("requirement_nodes");
    if nodes().len() > MOST_CLAUSES {
        return Err(Problem::new(format!("The file holds {} clauses; the limit is {MOST_CLAUSES}.", nodes().len())));
    }
    let place = |at: usize| format!("objects.framework.requirement_nodes[{at}]");
    let mut urns = HashMap::new();
    for (at, urn) in nodes().enumerate().filter_map(|(at, node)| Some((at, node.text("urn")?))) {
        if let Some(first) = urns.insert(urn.to_lowercase(), at) {
            problems.add(&place(at), format!("The URN {} is already used at {}.", text::quote(urn), place(first)));
        }
    }
    let mut clauses = Vec::with_capacity(nodes().len());
    for (at, node) in nodes().enumerate() {
        let mut clause = CatalogClause { place: place(at), ..clause(node, language) };
        let mut refuse = |message: String| problems.add(&place(at), message);
        match node.text("assessable").map(str::to_lowercase).as_deref() {
            _ if node.text("urn").is_none() => refuse("The node has no `urn`.".to_owned()),
            Some("true" | "yes") => clause.is_auditable = true,
            Some("false" | "no") => {}
            other => refuse(format!(
                "`assessable` must be true or false, and is {}.",
                text::quote(other.unwrap_or_default())
            )),
        }
        if let Some(parent) = node.text("parent_urn") {
            clause.parent = urns.get(&parent.to_lowercase()).copied();
            if clause.parent.is_none() {
                refuse(format!("No node has the parent's URN {}.", text::quote(parent)));
            }
        }
        clauses.push(clause);
    }
    for clause in &clauses {
        if std::iter::successors(clause.parent, |parent| clauses[*parent].parent).nth(MOST_LEVELS - 1).is_some() {
            problems.add(
                &clause.place,
                format!("The node lies deeper than {MOST_LEVELS} levels, or below a cycle of parents."),
            );
        }
    }
    make_codes(&mut clauses, warnings);
    let is_untranslated = |node: &Node| {
        ["name", "description"].iter().any(|key| node.text(key).is_some() && language.translated(*node, key).is_none())
    };
    if let Some(count) = language.0.map(|_| nodes().filter(is_untranslated).count()).filter(|count| *count > 0) {
        warnings.add("", format!("Requirements whose name or text has no translation keep the original: {count}."));
    }
    Ok(clauses)
}

fn clause(node: Node, language: Language) -> CatalogClause {
    let (text, asked) = (|key: &str| language.text(node, key), node.at("questions"));
    let mut keys: Vec<&str> = asked.keys().collect();
    keys.sort_by(|a, b| text::natural_order(a, b));
    let questions: Vec<&str> = keys.into_iter().filter_map(|key| language.text(asked.at(key), "text")).collect();
    let questions = Some(questions.join("\n")).filter(|questions| !questions.is_empty());
    // A questionnaire demands nothing but answers.
    let (description, questions) = match text("description") {
        Some(description) => (Some(description.to_owned()), questions),
        None => (questions, None),
    };
    let labelled = [("Typical evidence", text("typical_evidence")), ("Questions", questions.as_deref())];
    let labelled = labelled.into_iter().filter_map(|(label, text)| Some(format!("{label}:\n{}", text?)));
    let guidance: Vec<String> = text("annotation").map(str::to_owned).into_iter().chain(labelled).collect();
    let mut metadata = Map::from_iter([("urn".to_owned(), json!(node.text("urn").map(str::to_lowercase)))]);
    let groups: Vec<&str> = node.list("implementation_groups").filter_map(Node::scalar).collect();
    metadata.extend((!groups.is_empty()).then(|| ("implementationGroups".to_owned(), json!(groups))));
    let noted = || text("annotation").filter(|_| description.is_none()).map(|note| text::shorten(note, 120));
    CatalogClause {
        code: spaced(node.text("ref_id").unwrap_or_default().split_whitespace()),
        title: spaced(text("name").map(str::to_owned).or_else(noted).unwrap_or_default().split_whitespace()),
        guidance: Some(guidance.join("\n\n")).filter(|guidance| !guidance.is_empty()),
        description,
        metadata,
        ..CatalogClause::default()
    }
}

/// Gives each clause whose code is missing, too long or taken the code of its parent and its position there. No made
/// code is a spelling of one that the library has.
fn make_codes(clauses: &mut [CatalogClause], warnings: &mut Problems) {
    let mut given = HashSet::new();
    for clause in clauses.iter_mut().filter(|clause| !clause.code.is_empty()) {
        if clause.code.chars().count() > text::CODE || !given.insert(clause.code.clone()) {
            warnings.add(
                &clause.place,
                format!("The code {} is too long or taken, so it is kept in the metadata.", text::quote(&clause.code)),
            );
            clause.metadata.insert("refId".to_owned(), json!(std::mem::take(&mut clause.code)));
        }
    }
    let mut taken: HashSet<String> = given.iter().map(|code| codes::key(code)).collect();
    let (mut positions, mut made) = (HashMap::<Option<usize>, usize>::new(), 0);
    for at in 0..clauses.len() {
        let position = *positions.entry(clauses[at].parent).and_modify(|position| *position += 1).or_insert(1);
        if !clauses[at].code.is_empty() {
            continue;
        }
        let stem = clauses[at].parent.map(|parent| clauses[parent].code.trim_end_matches('.'));
        let wanted = match stem {
            Some(stem) if (1..=LONGEST_STEM).contains(&stem.chars().count()) => format!("{stem}.{position}"),
            Some(_) => format!("N{}", at + 1),
            None => format!("S{position}"),
        };
        let mut codes = [wanted].into_iter().chain((at + 1..).map(|number| format!("N{number}")));
        clauses[at].code = codes.find(|code| taken.insert(codes::key(code))).unwrap_or_default();
        made += 1;
    }
    if made > 0 {
        warnings.add("", format!("Requirements with no code got one from their position: {made}."));
    }
}
