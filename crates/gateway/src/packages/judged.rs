//! What is judged of an audit, with marks in the place of its texts: as JSON, and as the form of its report.

use std::collections::{BTreeSet, HashMap};

use serde_json::{Value, json};
use tickmark_domain::approval;
use tickmark_entity::*;
use tickmark_formats::report::{self, Format, Report};
use tickmark_store::{Conn, Error, Result, any, sql};

use super::marks::Openings;
use crate::{
    gate::{Tracked, tracked::STAMP_FIELDS},
    reports::{Index, Names, Servings, audit_report, read_findings},
};

/// Fields that can point into another audit, or that say nothing of this one.
#[rustfmt::skip]
const LEFT_OUT: &[&str] = &[
    "previousId", "repeatOfId", "auditId", "findingId", "scopedClauseId", "evidenceRequestId", "controlId",
    "workspaceId", "scanSourceId", "absentClauseIds",
];

/// The rows, all marked.
pub(super) struct Judged {
    organisation: String,
    audit: Audit,
    /// Each standard with its wording, and the id of that.
    scopes: Vec<(ScopedStandard, ApprovedWordingId, Wording)>,
    /// The standards whose names have their versions in them.
    versioned: BTreeSet<ScopedStandardId>,
    tests: Vec<ScopedClause>,
    findings: Vec<Finding>,
    links: Vec<ClauseLink>,
    servings: Servings,
    index: Index,
    /// Each person's membership, and the mark of their name.
    people: Vec<(UserId, MemberId, Option<String>)>,
}

/// A row's judged fields, and some more.
fn fields<R: Tracked>(row: &R, more: Value) -> Value {
    let (Value::Object(mut fields), Value::Object(more)) = (json!(row), more) else { unreachable!("both are structs") };
    for field in [approval::going_on(R::Id::KIND).unwrap_or_default(), STAMP_FIELDS, R::UNLOGGED, LEFT_OUT].concat() {
        fields.remove(field);
    }
    fields.extend(more);
    fields.into()
}

fn users_in(value: &Value, users: &mut BTreeSet<UserId>) {
    match value {
        Value::Array(items) => items.iter().for_each(|item| users_in(item, users)),
        Value::Object(fields) => fields.values().for_each(|field| users_in(field, users)),
        Value::String(text) if text.starts_with("User_") => {
            users.extend(serde_json::from_value::<UserId>(value.clone()))
        }
        _ => {}
    }
}

fn mark_rows<R: Tracked>(openings: &mut Openings, rows: &[R]) -> Result<Vec<R>> {
    rows.iter().map(|row| openings.mark_row(row)).collect()
}

impl Judged {
    /// `audit` and `scopes` are as they will be once the running command is saved.
    pub async fn read(
        db: &mut Conn,
        audit: &Audit,
        scopes: Vec<(ScopedStandard, ApprovedWording)>,
        openings: &mut Openings,
    ) -> Result<Self> {
        let tenant = sql!("SELECT name FROM tenants WHERE id = ?", db.tenant());
        let organisation: String = db.values(tenant).await?.pop().unwrap_or_default();
        let mut findings: Vec<Finding> = db.by(finding::Column::AuditId, audit.id).await?;
        findings.sort_unstable_by_key(|finding| finding.number);
        let links = db.find(sql!("t.finding_id IN ?", any(findings.iter().map(|finding| finding.id)))).await?;
        let mut servings = Servings::read(db, audit.id, audit.approved_at).await?;
        servings.files = mark_rows(openings, &servings.files)?;
        servings.requests = mark_rows(openings, &servings.requests)?;
        let mut judged = Self {
            organisation: openings.mark_name(db.tenant().any(), &organisation),
            audit: openings.mark_row(audit)?,
            scopes: Vec::new(),
            versioned: BTreeSet::new(),
            tests: mark_rows(openings, &db.by(scoped_clause::Column::AuditId, audit.id).await?)?,
            findings: mark_rows(openings, &findings)?,
            links: mark_rows(openings, &links)?,
            index: servings.index(),
            servings,
            people: Vec::new(),
        };
        for (scope, kept) in scopes {
            let [name, short_name, version] = ["name", "shortName", "version"].map(|field| kept.words[field].as_str());
            if short_name.or(name).zip(version).is_some_and(|(name, version)| name.contains(version)) {
                judged.versioned.insert(scope.id);
            }
            judged.scopes.push((openings.mark_row(&scope)?, kept.id, openings.mark_wording(&kept)?));
        }
        let mut users = findings.iter().filter_map(|finding| finding.verified_by).collect();
        users_in(&judged.content(), &mut users);
        for member in db.find_ever::<Member>(sql!("t.user_id IN ?", any(users))).await? {
            let name = member.name.map(|name| openings.mark_name(member.id.any(), &name));
            judged.people.push((member.user_id, member.id, name));
        }
        Ok(judged)
    }

    /// What `docs/package-format.md` describes as `audit.json`.
    pub fn content(&self) -> Value {
        let mut links = HashMap::<FindingId, Vec<Value>>::new();
        self.links.iter().for_each(|link| links.entry(link.finding_id).or_default().push(fields(link, json!({}))));
        let finding = |row: &Finding| {
            let links = links.remove(&row.id).unwrap_or_default();
            let more = json!({
                "clauseLinks": links, "isRepeat": row.repeat_of_id.is_some(),
                "status": row.status, "assigneeId": row.assignee_id, "dueAt": row.due_at,
            });
            fields(row, more)
        };
        let standard = |(scope, id, wording): &(ScopedStandard, ApprovedWordingId, Wording)| {
            let mut wording = json!(wording);
            wording["id"] = json!(id);
            fields(scope, json!({ "wording": wording }))
        };
        let person = |(id, member, name): &(UserId, MemberId, Option<String>)| json!({"id": id, "memberId": member, "name": name});
        json!({
            "organisation": self.organisation,
            "audit": fields(&self.audit, json!({})),
            "standards": self.scopes.iter().map(standard).collect::<Value>(),
            "tests": self.tests.iter().map(|test| fields(test, json!({}))).collect::<Value>(),
            "findings": self.findings.iter().map(finding).collect::<Value>(),
            "requests": self.servings.requests.iter().map(|request| fields(request, json!({}))).collect::<Value>(),
            "evidence": self.evidence(),
            "people": self.people.iter().map(person).collect::<Value>(),
        })
    }

    /// In the order of the report's index.
    fn evidence(&self) -> Value {
        let tests = self.tests.iter().map(|test| test.id.any());
        let requests = self.servings.requests.iter().map(|request| request.id.any());
        let mut serves = vec![Vec::new(); self.index.evidence.len()];
        for holder in tests.chain(self.findings.iter().map(|finding| finding.id.any())).chain(requests) {
            self.index.of(holder.uuid).into_iter().for_each(|place| serves[place].push(holder));
        }
        let files: HashMap<String, &EvidenceFile> =
            self.servings.files.iter().map(|file| (file.id.to_string(), file)).collect();
        let file = |(place, listed): (usize, &report::Evidence)| {
            let reference = report::evidence_reference(place);
            fields(
                files[&listed.id],
                json!({"reference": reference, "addedAt": listed.added_at, "serves": serves[place]}),
            )
        };
        self.index.evidence.iter().enumerate().map(file).collect()
    }

    /// The report as a page. Of what goes on it has the state of this moment, and no words.
    pub async fn form(self, db: &mut Conn, now: tickmark_domain::Time) -> Result<String> {
        let Self { organisation, audit, scopes, versioned, tests, findings, index, people, .. } = self;
        let names = Names(people.into_iter().map(|(user, _, name)| (user, name)).collect());
        let labelled = |(scope, _, mut wording): (ScopedStandard, _, Wording)| {
            if versioned.contains(&scope.id) {
                wording.version.clear();
            }
            (scope, wording)
        };
        let (id, team) = (audit.id, audit.team_at_approval());
        let audit = audit_report(audit, team, scopes.into_iter().map(labelled).collect(), tests, (&names, &index));
        let live = sql!("t.tenant_id = ? AND t.deleted_at IS NULL AND t.audit_id = ?", db.tenant(), id);
        let marked: HashMap<i32, Finding> = findings.into_iter().map(|finding| (finding.number, finding)).collect();
        // Each field is named, so that a text which a report gains later cannot come into a form unmarked.
        let without_words = |whole: report::Finding| {
            let report::Finding { number, kind, status, severity, grade, due_at, ended_at, .. } = whole;
            let Finding { title, description, .. } = marked[&number].clone();
            let verification =
                whole.verification.map(|verified| report::Verification { notes: String::new(), ..verified });
            report::Finding {
                number,
                kind,
                status,
                severity,
                grade,
                due_at,
                ended_at,
                title,
                description,
                verification,
                id: whole.id,
                clauses: whole.clauses,
                assignee: whole.assignee,
                evidence: whole.evidence,
                first_seen_at: whole.first_seen_at,
                risk_expires_at: whole.risk_expires_at,
                ..report::Finding::default()
            }
        };
        let findings = read_findings(db, live, Some(&audit), &names, &index).await?;
        let report = Report {
            tenant_name: organisation,
            made_at: now,
            is_sealed: true,
            audit: Some(audit),
            findings: findings.into_iter().map(without_words).collect(),
            evidence: index.evidence,
            ..Report::default()
        };
        String::from_utf8(Format::Html.write(&report).map_err(Error::internal)?).map_err(Error::internal)
    }
}
