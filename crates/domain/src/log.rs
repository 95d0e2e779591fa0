//! The vocabulary of log entries. These spellings are hashed into leaves, so they never change.

use crate::words;

words! {
    /// Who acted.
    pub enum ActorKind {
        /// A person, through a token of theirs.
        Human = "HUMAN",
        /// A job, a scanner, another application or a local command.
        System = "SYSTEM",
    }

    /// How an attempt ended.
    pub enum Outcome {
        /// It was carried out.
        Success = "SUCCESS",
        /// It was refused for lack of permission.
        Denied = "DENIED",
    }

    /// The way by which a change arrived.
    pub enum ChangeSource {
        /// A mutation.
        Api = "API",
        /// An imported file.
        Import = "IMPORT",
        /// A job or a local command.
        System = "SYSTEM",
        /// An import from an older tracker.
        Migration = "MIGRATION",
    }

    /// The part of the product that an entry belongs to.
    pub enum Module {
        /// Tenants, members, teams, tokens and settings.
        Access = "access",
        /// Standards, their clauses, and the controls that answer them.
        Standards = "standards",
        /// Audits, their scope and their tests.
        Audits = "audits",
        /// Findings and what hangs on them.
        Findings = "findings",
        /// The log itself.
        Log = "log",
        /// Events that other applications have reported. Nothing of Tickmark's own is filed here.
        External = "external",
    }

    /// The kind of data that an outside event is about.
    pub enum DataCategory {
        /// Who someone is.
        Identity = "IDENTITY",
        /// How to reach someone.
        Contact = "CONTACT",
        /// What someone does or prefers.
        Behavioral = "BEHAVIORAL",
        /// Someone's money.
        Financial = "FINANCIAL",
        /// Someone's health.
        Health = "HEALTH",
        /// Systems, and nobody in particular.
        Operational = "OPERATIONAL",
    }

    /// What was done.
    pub enum Action {
        /// A record was made.
        Create = "CREATE",
        /// A record's fields were edited.
        Update = "UPDATE",
        /// A record was soft-deleted.
        Delete = "DELETE",
        /// A deletion was undone.
        Restore = "RESTORE",
        /// A file was imported.
        Import = "IMPORT",
        /// A member's roles were changed.
        SetRoles = "SET_ROLES",
        /// A token was revoked.
        Revoke = "REVOKE",
        /// A token was presented.
        Authenticate = "AUTHENTICATE",
        /// A clause got a new parent or place.
        Move = "MOVE",
        /// An audit's scope was changed.
        SetScope = "SET_SCOPE",
        /// An audit or the work on a finding was started.
        Start = "START",
        /// An audit went back to planning.
        Revert = "REVERT",
        /// A clause test was recorded.
        Test = "TEST",
        /// An audit was completed.
        Complete = "COMPLETE",
        /// An audit was cancelled.
        Cancel = "CANCEL",
        /// An audit or a finding was closed.
        Close = "CLOSE",
        /// A finding was triaged.
        Triage = "TRIAGE",
        /// A finding was resolved.
        Resolve = "RESOLVE",
        /// A finding's risk was accepted.
        AcceptRisk = "ACCEPT_RISK",
        /// A finding was reopened.
        Reopen = "REOPEN",
        /// A finding's assignee, owner or team was changed.
        Assign = "ASSIGN",
        /// A finding's clause links were changed.
        Link = "LINK",
        /// An acceptance of risk was renewed.
        Renew = "RENEW",
        /// A completed audit was approved.
        Approve = "APPROVE",
        /// An audit's report was published.
        Publish = "PUBLISH",
        /// An audit's report was withdrawn.
        Unpublish = "UNPUBLISH",
        /// A standard or an accepted risk was reviewed.
        Review = "REVIEW",
        /// An audit or a standard was archived.
        Archive = "ARCHIVE",
        /// An audit or a standard was taken out of the archive.
        Unarchive = "UNARCHIVE",
        /// Something was read.
        View = "VIEW",
        /// Something was exported.
        Export = "EXPORT",
        /// A person, or the body of an entry, was erased.
        Erase = "ERASE",
        /// A deleted record was removed for good.
        Purge = "PURGE",
        /// Entries reached the end of their retention.
        Expire = "EXPIRE",
        /// A legal hold was lifted.
        Lift = "LIFT",
        /// An outside event was recorded.
        Record = "RECORD",
        /// The signing key was changed.
        ChangeKey = "CHANGE_KEY",
        /// A webhook was set to deliver from another place in the log.
        Replay = "REPLAY",
        /// A completed audit, or the answer to a request for evidence, was sent back.
        SendBack = "SEND_BACK",
        /// A request for evidence was answered.
        Answer = "ANSWER",
        /// The answer to a request for evidence was accepted.
        Accept = "ACCEPT",
        /// A finding's fix was found to be effective.
        Verify = "VERIFY",
        /// A finding was given an agreed due date.
        SetDueDate = "SET_DUE_DATE",
        /// An approved audit was sealed, by another entry than its approval's.
        Seal = "SEAL",
    }
}
