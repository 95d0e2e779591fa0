//! What the demo's organisation does, and what its auditors find.

use tickmark_domain::{
    audit::TestResult::{self, *},
    control::Implementation::{self, *},
    finding::{
        FindingGrade::{self, *},
        Severity::{self, *},
    },
    plan::TestMethod::{self, *},
};

/// A control's name, its state, and the clauses that it answers.
#[rustfmt::skip]
pub(super) const CONTROLS: &[(&str, Implementation, &[&str])] = &[
    ("Policies are reviewed yearly",      Implemented,       &["5.2", "A.5.1"]),
    ("Joiners, movers and leavers",       PartlyImplemented, &["A.5.15", "A.5.18"]),
    ("Hardware keys for administrators",  Implemented,       &["A.8.5"]),
    ("Nightly backups with restore tests", PartlyImplemented, &["A.8.13"]),
    ("Supplier reviews",                  Planned,           &["A.5.19"]),
];

/// A clause, whether it applies, and why.
#[rustfmt::skip]
pub(super) const DECISIONS: &[(&str, bool, &str)] = &[
    ("A.5.1",  true,  "Customers' contracts demand written policies."),
    ("A.5.18", true,  "Former staff could reach customers' data."),
    ("A.8.5",  true,  "Admin consoles are open to the internet."),
    ("A.8.13", true,  "Losing customers' data is the highest risk in the register."),
    ("A.7.4",  false, "The company has no premises of its own."),
];

/// What a sample was drawn from, its population, its size and its exceptions.
type Sampled = Option<(&'static str, i32, i32, i32)>;

/// A clause, its result, the method, the sample, and the notes.
pub(super) type Tested = (&'static str, TestResult, TestMethod, Sampled, &'static str);

#[rustfmt::skip]
pub(super) const TESTS: &[Tested] = &[
    ("5.2",    Conforming,       Examine,   None, "The policy was approved this year and is on the intranet."),
    ("6.1.2",  Conforming,       Interview, None, "The risk register was reviewed last quarter."),
    ("9.2.2",  PartlyConforming, Examine,   None, "The programme does not cover suppliers."),
    ("A.5.1",  Conforming,       Examine,   Some(("Topic policies", 12, 12, 0)), "Each has an owner and a review date."),
    ("A.5.15", Conforming,       Examine,   None, "Access rules are documented for each system."),
    ("A.5.18", Nonconforming,    Test,      Some(("This year's leavers", 64, 20, 3)), "Three leavers still had accounts."),
    ("A.5.19", Conforming,       Interview, None, "Each critical supplier has an owner."),
    ("A.6.3",  PartlyConforming, Examine,   None, "Staff are trained; contractors are not."),
    ("A.6.7",  Conforming,       Observe,   Some(("Laptops", 140, 25, 0)), "All are managed, with encrypted disks."),
    ("A.8.5",  Nonconforming,    Test,      Some(("Admin consoles", 6, 6, 1)), "One accepts a password alone."),
    ("A.8.8",  Conforming,       Examine,   None, "Weekly scans; critical fixes landed within five days."),
    ("A.8.13", PartlyConforming, Examine,   None, "Backups run nightly. The last restore test is 14 months old."),
    ("A.8.15", Conforming,       Observe,   None, "Logs are kept for a year, apart from the systems."),
    ("A.8.24", Conforming,       Examine,   None, "Keys are held in a managed vault and rotated."),
];

#[rustfmt::skip]
pub(super) const NEXT_TESTS: &[Tested] = &[
    ("5.2",    Conforming,    Examine, None, "The policy was reviewed on time."),
    ("A.8.5",  Conforming,    Test,    Some(("Admin consoles", 7, 7, 0)), "Each asks for a hardware key."),
    ("A.8.13", Nonconforming, Examine, None, "There has still been no restore test."),
];

/// A request's title and its clauses.
pub(super) const REQUESTS: [(&str, &[&str]); 3] = [
    ("This year's leavers, with the days on which their accounts were closed", &["A.5.18"]),
    ("The current information security policy", &["5.2", "A.5.1"]),
    ("The record of the last restore test", &["A.8.13"]),
];

pub(super) const LEAVERS: &str = "Leaver,Last day,Account closed\nL-01,31 January,31 January\nL-02,28 February,\n";

/// A finding's clause, severity, grade, title and description. One with no grade is an observation.
pub(super) type Found = (&'static str, Severity, Option<FindingGrade>, &'static str, &'static str);

#[rustfmt::skip]
pub(super) const FINDINGS: [Found; 5] = [
    ("A.5.18", High,     Some(Major), "Leavers keep their accounts",               "Three of twenty sampled leavers could still sign in."),
    ("A.8.5",  Critical, Some(Major), "The admin console has no second factor",    "The billing console accepts a password alone."),
    ("A.8.13", Medium,   Some(Minor), "No restore test in the last twelve months", "The backup policy demands one every year."),
    ("A.6.3",  Low,      None,        "Contractors get no awareness training",     "Two contractors have access and no training record."),
    ("9.2.2",  Medium,   Some(Minor), "The audit programme leaves out suppliers",  "No supplier has been audited, and none is planned."),
];

pub(super) const REPEAT: Found =
    ("A.8.13", High, Some(Major), "There is still no restore test", "The agreed test did not take place.");
