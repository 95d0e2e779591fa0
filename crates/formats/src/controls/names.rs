//! What a column's name says that it holds.

use crate::sheet::words;

const CODE: &str = "id code identifier ref reference number no nr num # key kennung nummer numero codigo identifiant";
const TITLE: &str = "title name heading titel titre titulo bezeichnung nom nombre intitule libelle";
const DESCRIPTION: &str = "description desc text statement specification wording summary objective detail content body \
    beschreibung descripcion descricao descrizione contenu texte texto";
const GUIDANCE: &str = "guidance guideline discussion example long annotation";
/// What a list calls its items. Such a column holds codes, titles or texts, as its values show.
const ITEM: &str = "control clause requirement req safeguard practice criteria criterion enhancement article item question \
    subcontrol subclause recommendation rule task measure anforderung massnahme exigence mesure requisito";
/// What a list calls the levels above its items.
const LEVEL: &str = "function domain family chapter section category subcategory subdomain subsection theme topic group \
    area principle part kapitel kategorie bereich domaine chapitre categorie thematique dominio";
/// A column that speaks of something else than the row's own clause.
const FOREIGN: &str = "related informative mapping mapped sort row old previous evidence cross \
    owner author assignee assigned contact responsible reviewer assessor auditor approver performer operator tester by file sheet";
/// What a list can name beside each clause, as in `Risk Title`.
const ASIDE: &str = "risk threat asset process system vendor department team framework standard regulation document";
/// A column of text that is about the work on a clause, and not the clause.
const REMARK: &str = "note comment remark test testing procedure method methodology url link answer response finding result \
    rationale justification implementation remediation source tag type date";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Said {
    Code,
    Title,
    Description,
    Guidance,
    Parent,
    Depth,
    Auditable,
    Status,
    /// Only what it is of, as in `Control` or `Domain`.
    Subject,
    /// Something that is no part of a clause.
    Foreign,
    Remark,
    Nothing,
}

#[derive(Clone, Debug)]
pub struct Name {
    pub said: Said,
    /// What the column is of, such as `domain` in `Domain ID`; empty for the items themselves.
    pub stem: String,
    pub is_level: bool,
}

/// In the singular or the plural.
fn is_in(list: &str, word: &str) -> bool {
    list.split(' ')
        .any(|known| word.strip_prefix(known).is_some_and(|rest| rest.is_empty() || (rest == "s" && known.len() > 1)))
}

impl Name {
    pub fn of(name: &str) -> Self {
        let whole = Self::of_words(&words(name).replace("sub ", "sub"));
        // `Description (optional)`
        match name.trim_end().strip_suffix(')').and_then(|name| name.rsplit_once('(')) {
            Some((before, _)) if whole.said == Said::Nothing => Self::of_words(&words(before)),
            _ => whole,
        }
    }

    fn of_words(name: &str) -> Self {
        let mut all: Vec<&str> = name.split(' ').collect();
        // `Titre de la mesure` and `No. of control` say first what others say last.
        let says_role = |word: &str| [CODE, TITLE, DESCRIPTION].iter().any(|list| is_in(list, word));
        if all.len() > 1
            && says_role(all[0])
            && (["of", "de", "du", "des", "der", "del"].contains(&all[1])
                || (all.len() == 2 && is_in(CODE, all[0]) && is_in(ITEM, all[1])))
        {
            all.rotate_left(1);
        }
        let (last, has) = (all[all.len() - 1], |list: &str| all.iter().any(|word| is_in(list, word)));
        let is_numbered_level = matches!(all[..], ["level" | "l" | "tier", number, ref rest @ ..] if number.parse::<u8>().is_ok() && rest.iter().all(|word| says_role(word)));
        let (said, list) = match last {
            _ if has(FOREIGN) => (Said::Foreign, ""),
            _ if all.len() > 7 => (Said::Nothing, ""),
            _ if has("parent") => (Said::Parent, ""),
            _ if has("auditable assessable") => (Said::Auditable, ""),
            "depth" | "indent" | "tiefe" | "profondeur" if all.len() <= 2 => (Said::Depth, ""),
            "level" if has("hierarchy outline tree indent") => (Said::Depth, ""),
            "version" | "revision" if all.len() == 1 => (Said::Remark, ""),
            "status" | "withdrawn" => (Said::Status, ""),
            _ if has(GUIDANCE) => (Said::Guidance, ""),
            _ if is_in(CODE, last) => (Said::Code, CODE),
            _ if is_in(TITLE, last) => (Said::Title, TITLE),
            _ if is_in(DESCRIPTION, last) => (Said::Description, DESCRIPTION),
            _ if all.len() <= 5 && (is_in(ITEM, last) || is_in(LEVEL, last) || is_numbered_level) => {
                (Said::Subject, "")
            }
            _ if has(REMARK) => (Said::Remark, ""),
            _ => (Said::Nothing, ""),
        };
        let is_level =
            (has(LEVEL) || is_numbered_level) && !matches!(said, Said::Foreign | Said::Remark | Said::Nothing);
        let kept = all.len() - all.iter().rev().take_while(|word| is_in(list, word) && **word != "objective").count();
        let kept = if said == Said::Description { kept.min(all.len() - 1) } else { kept };
        let singular = |word: &&str| word.strip_suffix('s').unwrap_or(word).to_owned();
        Self { said, stem: all[..kept].iter().map(singular).collect::<Vec<_>>().join(" "), is_level }
    }

    pub fn is_known(&self) -> bool {
        !matches!(self.said, Said::Foreign | Said::Remark | Said::Nothing)
    }

    /// Whether it is of the list's own items, as `ID` and `Control ID` are and `NIST ID` is not.
    pub fn is_own(&self) -> bool {
        self.is_known() && !self.is_level && self.stem.split(' ').all(|word| word.is_empty() || is_in(ITEM, word))
    }

    /// Whether it is of the list's own items or levels, as `Control Family` is and `CSF Category` is not.
    pub fn is_of_own_scheme(&self) -> bool {
        self.stem.split(' ').all(|word| is_in(ITEM, word) || is_in(LEVEL, word))
    }

    pub fn is_aside(&self) -> bool {
        ASIDE.split(' ').any(|word| word.strip_suffix('s').unwrap_or(word) == self.stem)
    }

    pub fn is_of_items(&self) -> bool {
        self.stem.rsplit(' ').next().is_some_and(|word| is_in(ITEM, word))
    }
}
