//! A report as one HTML page with no scripts and no links. The template escapes everything.

use std::collections::HashMap;

use askama::Template;
use chrono::NaiveDate;
use tickmark_domain::{
    Time, Word,
    audit::ScopeType,
    finding::{FindingGrade, FindingStatus, Severity},
    participation::AuditRole,
};

use super::{
    Audit, Clause, Finding, Report, Standard, Test,
    charts::{self, Chart, OUTCOMES},
    counted, day, evidence_reference, evidence_references, spoken,
};

#[derive(Template)]
#[template(path = "report.html")]
struct Page<'a> {
    report: &'a Report,
    /// How many clauses in scope have each of the [`OUTCOMES`].
    outcomes: Vec<usize>,
    conformity: Vec<Chart>,
    finding_charts: [Chart; 2],
    clauses: HashMap<&'a str, &'a Clause>,
    /// What each piece of evidence serves.
    uses: Vec<Vec<String>>,
}

pub(super) fn page(report: &Report) -> askama::Result<String> {
    let mut outcomes = vec![0; OUTCOMES.len()];
    report.standards().iter().flat_map(Standard::in_scope).for_each(|(_, test)| outcomes[charts::outcome(test)] += 1);
    let conformity = report.standards().iter().map(charts::conformity).filter(|chart| !chart.bars.is_empty()).collect();
    let finding_charts = [charts::by_severity(report), charts::by_age(report)];
    Page { report, outcomes, conformity, finding_charts, clauses: report.clauses_by_id(), uses: report.evidence_uses() }
        .render()
}

impl Page<'_> {
    fn in_scope(&self) -> usize {
        self.outcomes.iter().sum()
    }

    fn tested(&self) -> usize {
        self.outcomes[..3].iter().sum()
    }

    /// Rounded down, so that 100% means all.
    fn conforming_share(&self) -> String {
        (self.outcomes[0] * 100).checked_div(self.tested()).map_or("–".to_owned(), |share| format!("{share}%"))
    }

    fn count(&self, is_counted: impl Fn(&Finding) -> bool) -> usize {
        self.report.findings.iter().filter(|finding| is_counted(finding)).count()
    }

    fn open(&self) -> usize {
        self.count(|finding| finding.status.is_open())
    }

    fn overdue(&self) -> usize {
        self.count(|finding| self.is_overdue(finding))
    }

    fn is_overdue(&self, finding: &Finding) -> bool {
        finding.status.is_overdue(finding.due_at, self.report.made_at)
    }

    fn summary(&self) -> String {
        let mut sentences = Vec::new();
        if let (Some(_), &[conforming, partly, not, aside, untested]) = (&self.report.audit, &self.outcomes[..]) {
            sentences.push(format!("The scope has {}.", counted(self.in_scope(), "clause", "clauses")));
            if self.tested() > 0 {
                let verbs = |count| counted(count, "conforms", "conform");
                sentences.push(format!(
                    "Of the {} tested, {}, {} in part and {} not.",
                    self.tested(),
                    verbs(conforming),
                    verbs(partly),
                    counted(not, "does", "do")
                ));
            }
            sentences
                .extend((aside > 0).then(|| format!("{} not apply.", counted(aside, "clause does", "clauses do"))));
            sentences.extend(
                (untested > 0).then(|| format!("{} not been tested.", counted(untested, "clause has", "clauses have"))),
            );
        }
        if self.report.findings.is_empty() {
            sentences.push("There are no findings.".to_owned());
        } else {
            let grave = self.count(|finding| finding.status.is_open() && finding.severity >= Severity::High);
            let accepted = self.count(|finding| finding.status == FindingStatus::RiskAccepted);
            let (all, open) =
                (counted(self.report.findings.len(), "finding", "findings"), counted(self.open(), "is", "are"));
            sentences.push(format!(
                "Of {all}, {open} open, with {grave} of high or critical severity and {} overdue.",
                self.overdue()
            ));
            let [major, minor] = [FindingGrade::Major, FindingGrade::Minor]
                .map(|grade| self.count(|finding| finding.grade == Some(grade)));
            sentences.extend(
                (major + minor > 0)
                    .then(|| format!("The nonconformities are graded as {major} major and {minor} minor.")),
            );
            sentences.extend(
                (accepted > 0).then(|| format!("{} been accepted.", counted(accepted, "risk has", "risks have"))),
            );
        }
        sentences.join(" ")
    }

    fn date(&self, time: &Time) -> String {
        self.day(&day(*time))
    }

    fn day(&self, day: &NaiveDate) -> String {
        day.format("%-d %b %Y").to_string()
    }

    /// The rows of the plan that the audit has something for.
    fn plan(&self, audit: &Audit) -> Vec<(&'static str, String)> {
        let period = |start: Option<NaiveDate>, end: Option<NaiveDate>| match [start, end]
            .map(|day| day.map(|day| self.day(&day)))
        {
            [Some(start), Some(end)] if start == end => Some(start),
            [Some(start), Some(end)] => Some(format!("{start} to {end}")),
            [start, end] => start.map(|start| format!("From {start}")).or(end.map(|end| format!("Until {end}"))),
        };
        let scope = audit.standards.iter().map(|standard| format!("{}. {}.", standard.label(), self.extent(standard)));
        let rows = [
            ("Organisation", Some(self.report.tenant_name.clone())),
            ("Objectives", audit.objectives.clone()),
            ("Criteria", Some(audit.stated_criteria())),
            ("Scope", Some(scope.collect::<Vec<_>>().join("\n"))),
            ("Sites and units", Some(audit.sites.join("\n"))),
            ("Planned", period(audit.planned_start, audit.planned_end)),
            ("Carried out", period(audit.started_at.map(day), audit.completed_at.map(day))),
            ("Lead auditor", audit.lead.clone()),
            ("Auditors", audit.named(AuditRole::Auditor)),
            ("Auditees", audit.named(AuditRole::Auditee)),
            ("Observers", audit.named(AuditRole::Observer)),
            ("Follows", audit.previous.clone()),
        ];
        rows.into_iter()
            .filter_map(|(heading, value)| Some((heading, value.filter(|value| !value.is_empty())?)))
            .collect()
    }

    /// How a test was made, in one line.
    fn basis(&self, test: &Test) -> String {
        let parts = [
            test.method.map(|method| format!("Method: {}", spoken(method).to_lowercase())),
            test.interviewees.as_ref().map(|who| format!("Interviewed: {who}")),
            test.sampled().map(|sample| format!("Sample: {sample}")),
            (!test.evidence.is_empty()).then(|| format!("Evidence: {}", evidence_references(&test.evidence))),
            test.tested.as_ref().map(|tested| format!("{}, {}", tested.by, self.date(&tested.at))),
        ];
        parts.into_iter().flatten().collect::<Vec<_>>().join(" · ")
    }

    /// The clauses that the tenant says do not apply, with its reasons.
    fn exclusions<'s>(&self, standard: &'s Standard) -> Vec<(&'s Clause, &'s str)> {
        let excluded = |clause: &'s Clause| {
            clause.decision.as_ref().filter(|(applies, _)| !applies).map(|(_, why)| (clause, &**why))
        };
        standard.clauses.iter().filter_map(excluded).collect()
    }

    fn required(&self, finding: &Finding) -> Vec<&Clause> {
        finding.clauses.iter().filter_map(|(id, _)| self.clauses.get(&**id).copied()).collect()
    }

    fn awaits_verification(&self, finding: &Finding) -> bool {
        let is_verified = finding.verification.as_ref().is_some_and(|verified| verified.is_effective);
        self.report.audit.is_some() && finding.status == FindingStatus::Resolved && !is_verified
    }

    fn reference(&self, place: &usize) -> String {
        evidence_reference(*place)
    }

    /// A finding's evidence, each by its reference and its name.
    fn cited(&self, finding: &Finding) -> String {
        let named = |place: &usize| format!("{} {}", evidence_reference(*place), self.report.evidence[*place].name);
        finding.evidence.iter().map(named).collect::<Vec<_>>().join("; ")
    }

    fn say(&self, word: &impl Word) -> String {
        spoken(*word)
    }

    fn extent(&self, standard: &Standard) -> String {
        let (chosen, all) =
            (standard.in_scope().count(), standard.clauses.iter().filter(|clause| clause.is_auditable).count());
        match standard.scope_type {
            ScopeType::Full => format!("Full scope: {}", counted(chosen, "clause", "clauses")),
            ScopeType::Partial => {
                format!("Partial scope: {chosen} of {}", counted(all.max(chosen), "clause", "clauses"))
            }
        }
    }

    /// A test's outcome in words, and its colour.
    fn verdict(&self, test: &Test) -> (String, &'static str) {
        (test.result.map_or_else(|| spoken(test.status), spoken), OUTCOMES[charts::outcome(test)].1)
    }
}
