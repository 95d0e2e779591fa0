//! The demo's requests, evidence and tests.

use tickmark_domain::{
    audit::TestingStatus,
    plan::{Sample, TestMethod},
};
use tickmark_gateway::{
    Patch, Result,
    commands::*,
    entity::{AuditId, EvidenceFileId, EvidenceRequestId},
};

use super::{Demo, because, facts, set, user};

fn on(request: EvidenceRequestId) -> Holder {
    Holder { request: Some(request), ..Holder::default() }
}

impl Demo {
    async fn ask(&self, audit: AuditId, (title, codes): (&str, &[&str])) -> Result<EvidenceRequestId> {
        let fields = EvidenceRequestFields {
            title: set(title),
            assignee: Patch::Set(user(&self.engineer)),
            clauses: Some(self.clauses(codes)),
            due_at: Patch::Set(self.in_days(7)),
            ..EvidenceRequestFields::default()
        };
        Ok(self.outsider.submit(EvidenceRequestCreate(audit, fields)).await?.id)
    }

    async fn answer(&self, request: EvidenceRequestId, words: &str) -> Result<()> {
        self.engineer.submit(EvidenceRequestAnswer(request.into(), set(words))).await.map(drop)
    }

    /// Returns the list of leavers.
    pub(super) async fn gather_evidence(&self, audit: AuditId) -> Result<EvidenceFileId> {
        let [leavers, policy, restore] = facts::REQUESTS;
        let (leavers, policy, restore) =
            (self.ask(audit, leavers).await?, self.ask(audit, policy).await?, self.ask(audit, restore).await?);
        self.answer(leavers, "There were 64.").await?;
        let target = because(leavers, "Please send the list itself.");
        self.outsider.submit(EvidenceRequestReview { target, is_accepted: false }).await?;
        let list = File { name: "leavers.csv".to_owned(), content: facts::LEAVERS.into() };
        let about = Some("From the personnel system".to_owned());
        let list = self.engineer.submit(self.engineer.read_evidence_for(list, on(leavers), about).await?).await?.id;
        self.answer(leavers, "The list is attached.").await?;

        let link = EvidenceAttach::link("https://intranet.example.com/policy", "Security policy", on(policy), None)?;
        self.engineer.submit(link.valid_until(Some(self.in_days(300).date_naive()))?).await?;
        self.answer(policy, "It is on the intranet.").await?;

        let body = "A ticket or a log would do.".to_owned();
        self.outsider.submit(AuditCommentCreate { request: Some(restore), scoped_clause: None, body }).await?;
        self.answer(restore, "The last test was 14 months ago, and no record was kept.").await?;
        for request in [leavers, policy, restore] {
            self.outsider.submit(EvidenceRequestReview { target: request.into(), is_accepted: true }).await?;
        }
        Ok(list)
    }

    /// Answers the last of the requests that were rolled forward, and leaves the others waiting.
    pub(super) async fn answer_again(&self, audit: AuditId) -> Result<()> {
        match self.engineer.evidence_requests(&[audit.0]).await?.into_values().flatten().last() {
            Some(request) => self.answer(request.id, "The test had to be put off.").await,
            None => Ok(()),
        }
    }

    pub(super) async fn test(&self, audit: AuditId, tests: &[facts::Tested]) -> Result<()> {
        let detailed = |&(code, result, method, sampled, notes): &facts::Tested| {
            let (clause, status, result) = (self.clauses[code], TestingStatus::Tested, Some(result));
            let sample = sampled.map(|(of, population, size, exceptions)| Sample {
                description: Some(of.to_owned()),
                population: Some(population),
                size,
                exceptions,
            });
            let interviewees = (method == TestMethod::Interview).then(|| "The head of engineering".to_owned());
            DetailedTest {
                test: ClauseTest { audit, clause, status, result, notes: set(notes), expected_revision: None },
                details: TestDetails {
                    method: Patch::Set(method),
                    interviewees: interviewees.into(),
                    sample: sample.into(),
                },
            }
        };
        self.outsider.submit(ClauseTestBatch { audit, tests: tests.iter().map(detailed).collect() }).await.map(drop)
    }
}
