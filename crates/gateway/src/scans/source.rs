//! The settings of a source of scans.

use serde::Serialize;
use serde_json::json;
use tickmark_domain::{Code, id::EntityType, log::Action, role::Permission, text};
use tickmark_entity::{Clause, ClauseId, ClauseRule, ScanSource, scan_source};
use tickmark_store::Result;

use crate::{
    findings::MOST_LINKS,
    gate::{Command, Intent, Tx},
};

impl Tx {
    /// The source with this name if there is one, and that source or else a new one.
    pub(super) async fn scan_source(&mut self, name: &str) -> Result<(Option<ScanSource>, ScanSource)> {
        let before: Option<ScanSource> = self.db().await?.by(scan_source::Column::Name, name).await?.pop();
        let (id, name, clause_rules, last_observed) = (self.new_id(), name.to_owned(), json!([]), json!({}));
        let source =
            before.clone().unwrap_or(ScanSource { id, name, clause_rules, last_observed, ..ScanSource::default() });
        Ok((before, source))
    }
}

/// Sets up a source, before its first scan or after it. The settings take effect with the next scan.
#[derive(Serialize)]
pub struct ScanSourceSet {
    pub name: String,
    pub reopens_decided: Option<bool>,
    pub clause_rules: Option<Vec<ClauseRule>>,
    pub reason: Option<String>,
}

async fn check_rules(tx: &mut Tx, rules: &[ClauseRule]) -> Result<Vec<ClauseRule>> {
    if rules.len() > MOST_LINKS {
        return Err(Code::Invalid.at("clauseRules", format!("A source has at most {MOST_LINKS} clause rules.")).into());
    }
    tx.preload::<Clause>(&rules.iter().map(|rule| rule.clause_id).collect::<Vec<ClauseId>>()).await?;
    let mut checked = Vec::new();
    for (number, rule) in rules.iter().enumerate() {
        let field = |name: &str| format!("clauseRules.{number}.{name}");
        let rule_id = text::optional(&field("ruleId"), rule.rule_id.as_deref(), text::TITLE)?;
        let tag = text::optional(&field("tag"), rule.tag.as_deref(), text::NAME)?;
        if rule_id.is_some() == tag.is_some() {
            return Err(Code::Invalid.at(&field("ruleId"), "Give `ruleId` or `tag`, and not both.").into());
        }
        checked.push(ClauseRule {
            rule_id,
            tag,
            clause_id: tx.get::<Clause>(rule.clause_id, &field("clauseId")).await?.id,
        });
    }
    Ok(checked)
}

impl ScanSourceSet {
    async fn apply(&self, tx: &mut Tx, links_controls: Option<bool>) -> Result<ScanSource> {
        let (before, mut source) = tx.scan_source(&text::required("name", &self.name, text::NAME)?).await?;
        source.reopens_decided = self.reopens_decided.unwrap_or(source.reopens_decided);
        source.links_controls = links_controls.unwrap_or(source.links_controls);
        if let Some(rules) = &self.clause_rules {
            source.clause_rules = json!(check_rules(tx, rules).await?);
        }
        let change = tx.change().reason(text::reason(self.reason.as_deref())?);
        match before {
            Some(before) => tx.update(change, &before, source),
            None => tx.create(change.action(Action::Create), source),
        }
    }
}

impl Command for ScanSourceSet {
    type Output = ScanSource;

    fn intent(&self) -> Intent {
        Intent::new(Permission::DecideFindings, Action::Update, EntityType::ScanSource)
    }

    async fn run(&self, tx: &mut Tx) -> Result<ScanSource> {
        self.apply(tx, None).await
    }
}

/// The same, and whether the source's findings are linked to the controls that their results name.
#[derive(Serialize)]
pub struct ScanSourceSetUp {
    #[serde(flatten)]
    pub settings: ScanSourceSet,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub links_controls: Option<bool>,
}

impl Command for ScanSourceSetUp {
    type Output = ScanSource;

    fn intent(&self) -> Intent {
        self.settings.intent()
    }

    async fn run(&self, tx: &mut Tx) -> Result<ScanSource> {
        self.settings.apply(tx, self.links_controls).await
    }
}
