//! The lifecycle of a request for evidence, and what a link may be.

use url::Url;

use crate::{Code, Refusal, text, word::either, words};

words! {
    /// Where a request for evidence stands.
    pub enum EvidenceRequestStatus {
        /// Waiting for its answer.
        Open = "OPEN",
        /// Waiting for an auditor's review.
        Answered = "ANSWERED",
        /// Waiting for a better answer.
        SentBack = "SENT_BACK",
        /// Done.
        Accepted = "ACCEPTED",
    }
}

use EvidenceRequestStatus::*;

/// The statuses of a request that waits for whom it was asked of.
pub const UNANSWERED: &[EvidenceRequestStatus] = &[Open, SentBack];

/// The lifecycle: where to, and where from.
#[rustfmt::skip]
const LIFECYCLE: &[(EvidenceRequestStatus, &[EvidenceRequestStatus])] = &[
    (Answered, &[Open, SentBack, Answered]),
    (SentBack, &[Answered, Accepted]),
    (Accepted, &[Answered]),
];

impl EvidenceRequestStatus {
    pub fn step(self, to: Self) -> Result<(), Refusal> {
        match LIFECYCLE.iter().find(|row| row.0 == to) {
            Some((_, from)) if from.contains(&self) => Ok(()),
            Some((_, from)) => Err(Code::InvalidTransition
                .because(format!("A request becomes {to} only from {}; this one is {self}.", either(from)))),
            None => Err(Code::InvalidTransition.because(format!("No request becomes {to} again."))),
        }
    }

    /// What was accepted stays as the auditor saw it.
    pub fn allow_editing(self) -> Result<(), Refusal> {
        match self {
            Accepted => Err(Code::Conflict.because("The request has been accepted. Send it back first.")),
            _ => Ok(()),
        }
    }
}

const LONGEST_LINK: usize = 2_000;

/// A link to evidence. The server never follows it, and a frontend may: so it is one that a browser only opens.
pub fn link(given: &str) -> Result<String, Refusal> {
    let invalid = |message: String| Code::Invalid.at("url", message);
    let url = Url::parse(&text::required("url", given, LONGEST_LINK)?)
        .map_err(|fault| invalid(format!("`url` is no URL: {fault}.")))?;
    if !matches!(url.scheme(), "http" | "https") {
        return Err(invalid("`url` must start with https:// or http://.".to_owned()));
    }
    if !url.username().is_empty() || url.password().is_some() {
        return Err(invalid(
            "`url` must not hold a user name or a password: all who see the audit can read it.".to_owned(),
        ));
    }
    Ok(url.into())
}

#[cfg(test)]
mod tests {
    use proptest::{collection::vec, prelude::*, sample::select};

    use super::*;
    use crate::Word;

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn a_request_is_accepted_only_right_after_an_answer(steps in vec(select(EvidenceRequestStatus::ALL), 0..12)) {
            let mut status = Open;
            for to in steps {
                if status.step(to).is_ok() {
                    prop_assert!(to != Open && (to != Accepted || status == Answered) && (to, status) != (Answered, Accepted));
                    status = to;
                }
            }
        }
    }

    #[test]
    fn a_link_is_one_that_a_browser_only_opens() {
        assert_eq!(link(" HTTPS://Wiki.example.com/a b ").unwrap(), "https://wiki.example.com/a%20b");
        for bad in [
            "javascript:alert(1)",
            "data:text/html,x",
            "file:///etc/passwd",
            "wiki/page",
            "https://a:b@example.com",
            "",
        ] {
            assert_eq!(link(bad).unwrap_err().field, ["url"], "{bad}");
        }
    }
}
