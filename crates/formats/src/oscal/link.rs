//! What a link says of the file that it leads to. That file is never fetched.

use tickmark_domain::{designation::Designation, scan::place, text};

use crate::document::Node;

/// The words of a file's name that tell its model, and not which one it is.
const MODEL_WORDS: &[&str] =
    &["catalog", "catalogs", "profile", "profiles", "resolved", "oscal", "min", "json", "xml", "yaml"];

#[derive(Clone, Debug, Default)]
pub struct Link {
    /// Its path, or the end of a long one.
    pub href: String,
    /// The [`file_stem`]s of its forms.
    pub files: Vec<String>,
    /// The names that its files and its title give to what it leads to.
    pub names: Vec<Designation>,
    /// Whether it leads to a choice from a catalog: a profile, or one that has been resolved.
    pub is_choice: bool,
}

fn telling(name: &str) -> String {
    let folded = text::fold(name);
    let words = folded.split(['-', '_', ' ']).filter(|word| !MODEL_WORDS.contains(word));
    words.collect::<Vec<_>>().join("-")
}

/// A file's name without its folders, its endings and the words for its model. Nothing for a mere `profile.json`.
pub fn file_stem(path: &str) -> Option<String> {
    let place = place(path.split(['?', '#']).next().unwrap_or_default());
    let name = place.rsplit('/').next().unwrap_or_default().trim_end_matches(".gz");
    let stem = name
        .rsplit_once('.')
        .filter(|(_, ending)| ending.chars().all(char::is_alphabetic))
        .map_or(name, |(stem, _)| stem);
    Some(text::shorten(&telling(stem), text::NAME)).filter(|stem| !stem.is_empty() && !stem.contains('\0'))
}

fn resource<'a>(root: Node<'a>, href: &str) -> Option<Node<'a>> {
    let uuid = href.strip_prefix('#')?;
    root.at("back-matter").list("resources").find(|resource| resource.has("uuid", uuid))
}

impl Link {
    /// The paths that the `href` of `owner` stands for, or else that very text.
    pub(super) fn names<'a>(root: Node<'a>, owner: Node<'a>) -> impl Iterator<Item = &'a str> {
        let href = owner.text("href").unwrap_or_default();
        let links = resource(root, href).into_iter().flat_map(|resource| resource.list("rlinks"));
        links.filter_map(|link| link.text("href")).take(10).chain([href])
    }

    pub(super) fn of(root: Node, owner: Node) -> Self {
        let title = resource(root, owner.text("href").unwrap_or_default()).and_then(|resource| resource.text("title"));
        let paths: Vec<String> = Self::names(root, owner).map(|path| text::shorten(path, 500).to_lowercase()).collect();
        let folder = |path: &str| path.rsplit('/').nth(1).map(telling);
        let is_choice = |path: &String| {
            let file = path.rsplit('/').next().unwrap_or_default();
            ["profile", "baseline", "resolved"].iter().any(|word| file.contains(word))
                || (!file.contains("catalog")
                    && path.split('/').any(|folder| matches!(folder, "profiles" | "baselines")))
        };
        let is_titled_choice = title.is_some_and(|title| is_choice(&title.to_lowercase().replace('/', " ")));
        // A title can be that of the catalog, where the file is a choice from it.
        let title = title.filter(|_| paths.iter().all(|path| path.contains("catalog") || file_stem(path).is_none()));
        let named = paths.iter().filter_map(|path| file_stem(path).or_else(|| folder(path)));
        let href = Self::names(root, owner).next().unwrap_or_default();
        let end = href
            .match_indices('/')
            .map(|(at, _)| &href[at + 1..])
            .find(|end| end.len() <= 80)
            .filter(|_| href.len() > 80);
        Self {
            href: text::shorten(end.unwrap_or(href), 200),
            files: paths.iter().filter_map(|path| file_stem(path)).collect(),
            names: named.chain(title.map(telling)).map(|name| Designation::of(&text::shorten(&name, 500))).collect(),
            is_choice: paths.iter().any(is_choice)
                || (is_titled_choice && !paths.iter().any(|path| path.contains("catalog"))),
        }
    }
}
