//! STIG checklists. CKL is their XML form and CKLB their JSON form, and one can follow the other in a source.

mod ckl;
mod cklb;

use tickmark_domain::text;

pub use self::{ckl::read as read_ckl, cklb::read as read_cklb};
use crate::{
    Problem,
    scan::checks::{Checks, Failure, Target, Verdict},
};

const TOOL: &str = "STIG checklist";

/// One rule with its review.
struct Review<'a> {
    /// The number of the vulnerability, which outlasts the rule's revisions.
    number: Option<&'a str>,
    status: Option<&'a str>,
    stig: Option<&'a str>,
    title: Option<&'a str>,
    discussion: Option<&'a str>,
    fix: Option<&'a str>,
    details: Option<&'a str>,
    comments: Option<&'a str>,
    severity: Option<&'a str>,
    /// Another severity that the reviewer has given it, and why.
    overridden: (Option<&'a str>, Option<&'a str>),
    tags: Vec<&'a str>,
}

/// The host, or one of its web sites or databases. Two domains can each have a host of one short name.
fn target(checks: &mut Checks, [short, full, address]: [Option<&str>; 3], within: [Option<&str>; 2]) -> Target {
    let extends =
        |full: &&str| short.zip(full.split_once('.')).is_some_and(|(short, (own, _))| own.eq_ignore_ascii_case(short));
    let names = [full.filter(extends), short, full, address];
    let parts: Vec<&str> = names.into_iter().flatten().take(1).chain(within.into_iter().flatten()).collect();
    if parts.is_empty() {
        checks.warn("", "The checklist names no host. Give each host a source of its own.");
    }
    Target::host(TOOL, Some(parts.join("/")).filter(|name| !name.is_empty()).as_deref())
}

impl Review<'_> {
    fn add_to(self, checks: &mut Checks, place: &str, target: &Target) -> Result<(), Problem> {
        let status = self.status.unwrap_or_default();
        let verdict = match status.to_ascii_lowercase().replace(['_', ' '], "").as_str() {
            "open" => Ok(Verdict::Failed),
            "notafinding" => Ok(Verdict::Passed),
            "notapplicable" => Ok(Verdict::NotApplicable),
            "notreviewed" | "" => Ok(Verdict::NotRun),
            _ => Err(format!("The status {} is none that a checklist has.", text::quote(status))),
        };
        let (rule, verdict) = match (self.number, verdict) {
            (Some(rule), Ok(verdict)) => (rule, verdict),
            (_, verdict) => {
                checks.problems.add(place, verdict.err().unwrap_or_else(|| "The check has no number.".to_owned()));
                return Ok(());
            }
        };
        let (severity, why) = self.overridden;
        let note =
            severity.map(|new| format!("The reviewer has set the severity to {new}. {}", why.unwrap_or_default()));
        checks.add(place, (rule, target), verdict, || Failure {
            title: self.title,
            detail: self.stig,
            paragraphs: vec![self.discussion, self.fix, self.comments, note.as_deref()],
            output: self.details,
            severity: severity.or(self.severity),
            tags: self.stig.into_iter().chain(self.tags).collect(),
            ..Failure::default()
        })
    }
}
