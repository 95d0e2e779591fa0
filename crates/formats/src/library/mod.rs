//! The libraries of CISO Assistant. One holds a framework, which is a standard, or mapping sets, which are crosswalks.

mod groups;
pub mod mapping;
mod nodes;

use tickmark_domain::text;

use crate::{
    Problem, Problems,
    catalog::{Catalog, slug},
    document::Node,
};

pub fn is_library(root: Node) -> bool {
    root.at("objects").is_object() && root.get("urn").is_some()
}

/// The objects of one kind. A library has one under the singular, or a list under the plural.
fn objects<'a>(root: Node<'a>, kind: &str) -> Vec<Node<'a>> {
    let all = root.at("objects");
    all.list(kind).chain(all.list(&format!("{kind}s"))).collect()
}

/// What follows the publisher and the kind in a URN: `iso27001-2022` in `urn:intuitem:risk:framework:iso27001-2022`.
fn own_part(urn: &str) -> &str {
    urn.splitn(5, ':').last().unwrap_or(urn)
}

/// The language of the texts, if it is not the library's own.
#[derive(Clone, Copy)]
struct Language<'a>(Option<&'a str>);

impl<'a> Language<'a> {
    fn choose(wanted: Option<&str>, root: Node<'a>, framework: Node<'a>) -> Result<Self, Problem> {
        let (Some(wanted), own) = (wanted, root.text("locale").unwrap_or("en")) else { return Ok(Self(None)) };
        let owners = framework.list("requirement_nodes").chain([framework]);
        let mut all: Vec<&str> = owners.flat_map(|node| node.at("translations").keys()).chain([own]).collect();
        all.sort_unstable();
        all.dedup();
        let spellings = [wanted, wanted.split(['-', '_']).next().unwrap_or(wanted)];
        match spellings.into_iter().find_map(|wanted| all.iter().find(|held| held.eq_ignore_ascii_case(wanted.trim())))
        {
            Some(found) => Ok(Self(Some(*found).filter(|found| *found != own))),
            None => Err(Problem::new(format!(
                "The library has no translation into {}. Give `--language` (`language`) one of {}.",
                text::quote(wanted),
                text::shorten(&all.join(", "), 200)
            ))),
        }
    }

    fn translated<'n>(self, node: Node<'n>, key: &str) -> Option<&'n str> {
        node.at("translations").at(self.0?).text(key)
    }

    fn text<'n>(self, node: Node<'n>, key: &str) -> Option<&'n str> {
        self.translated(node, key).or(node.text(key))
    }
}

fn no_framework(root: Node) -> Problem {
    let held = root.at("objects").keys().take(8).map(text::quote).collect::<Vec<_>>().join(", ");
    Problem::at(
        "objects",
        match objects(root, mapping::KIND).is_empty() {
            true => format!("The library holds no framework, but only: {held}."),
            false => "The library holds mappings and no framework. Import it as a crosswalk.".to_owned(),
        },
    )
}

fn warn_of_left_out(root: Node, framework: Node, warnings: &mut Problems) {
    let all = root.at("objects");
    for kind in all.keys().filter(|kind| !kind.starts_with("framework")) {
        let hint = if kind.starts_with(mapping::KIND) { " Import the file as a crosswalk too." } else { "" };
        warnings.add("objects", format!("Left out: {} ({}).{hint}", text::quote(kind), all.list(kind).len()));
    }
    if ["scores_definition", "max_score"].iter().any(|key| !framework.at(key).is_null()) {
        warnings.add("objects.framework", "Left out: the scale of scores. A clause is tested, and not scored.");
    }
    let count = |key: &str| framework.list("requirement_nodes").filter(|node| node.list(key).len() > 0).count();
    for (key, what) in [
        ("questions", "the answers to choose from"),
        ("reference_controls", "the links to reference controls"),
        ("threats", "the links to threats"),
        ("weight", "the weights"),
    ] {
        if count(key) > 0 {
            warnings.add("objects.framework", format!("Left out: {what}, of {} requirements.", count(key)));
        }
    }
}

pub fn read(root: Node, language: Option<&str>, mut warnings: Problems) -> Result<Catalog, Problems> {
    let frameworks = objects(root, "framework");
    let (framework, others) = frameworks.split_first().ok_or_else(|| no_framework(root))?;
    let (framework, language) = (*framework, Language::choose(language, root, *framework)?);
    for other in others {
        warnings.add(
            "objects.frameworks",
            format!("Left out: the further framework {}.", text::quote(other.text("name").unwrap_or_default())),
        );
    }
    warn_of_left_out(root, framework, &mut warnings);

    let mut problems = Problems::default();
    let clauses = nodes::read(framework, language, &mut problems, &mut warnings)?;
    let urn = framework.text("urn").map(|urn| text::shorten(urn, text::TITLE).to_lowercase());
    let named = urn.as_deref().map(own_part).or(framework.text("ref_id")).unwrap_or_default();
    let translated = |key: &str| {
        language
            .translated(framework, key)
            .or(language.translated(root, key))
            .or(framework.text(key))
            .or(root.text(key))
    };
    let description =
        [translated("description"), root.text("copyright")].into_iter().flatten().collect::<Vec<_>>().join("\n\n");
    let read_in =
        language.0.or(root.text("locale")).map(|language| format!(", in the language {}", text::quote(language)));
    let catalog = Catalog {
        code: if named.chars().count() <= text::CODE && !named.is_empty() {
            Some(named.to_owned())
        } else {
            slug(named)
        },
        version: root.text("version").map(str::to_owned),
        name: translated("name").map(|name| crate::input::spaced(name.split_whitespace())),
        short_name: framework.text("ref_id").filter(|id| id.chars().count() <= text::SHORT_NAME).map(str::to_owned),
        description: Some(description).filter(|description| !description.is_empty()),
        publisher: root.text("provider").map(|provider| text::shorten(provider, text::NAME)),
        baselines: groups::read(framework, language, &clauses, &mut warnings),
        reading: vec![format!("A library of CISO Assistant{}.", read_in.unwrap_or_default())],
        urn,
        clauses,
        warnings,
        ..Catalog::default()
    };
    catalog.finish(problems)
}
