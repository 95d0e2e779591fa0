//! Who may do what.

use std::{fmt, str::FromStr};

use crate::{Code, Refusal, Word, word::either, words};

words! {
    /// A set of rights in one tenant. A member may hold several roles.
    pub enum Role {
        /// Reads standards, audits, findings and reports.
        Viewer = "VIEWER",
        /// Also raises, triages, starts, resolves and assigns findings, comments and attaches evidence.
        Contributor = "CONTRIBUTOR",
        /// Also manages standards, audits and scope, records tests, closes, accepts risk, reopens, and reads a
        /// record's history without its request section.
        Auditor = "AUDITOR",
        /// Imports scans and records outside events, as a system actor.
        Automation = "AUTOMATION",
        /// Reads, exports and verifies the whole log, and places and lifts legal holds.
        AuditAdmin = "AUDIT_ADMIN",
        /// Does all of these, and manages members, teams, tokens, settings and erasure.
        Admin = "ADMIN",
        /// Sees only the audits that they take part in.
        Guest = "GUEST",
    }

    /// A user's part in a team. It says who does the team's work; rights come from the roles in the tenant alone.
    pub enum TeamRole {
        /// Does the team's work.
        Member = "MEMBER",
        /// Answers for the team.
        Owner = "OWNER",
        /// Follows the team's work.
        Viewer = "VIEWER",
    }
}

/// Something that only some roles may do.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Permission {
    SeeTenant,
    Read,
    WorkOnFindings,
    DecideFindings,
    ManageStandards,
    ManageAudits,
    ReadHistory,
    Automate,
    ReadLog,
    ManageHolds,
    Administer,
    /// To see the name and address of someone whom a record or an entry names.
    SeeNames,
    /// To be given a part in an audit.
    TakePart,
    /// To answer a request, comment, attach evidence, give a root cause or an action, and work on a fix.
    Respond,
    AssignFindings,
    /// To record tests, and to ask for evidence and review it.
    Examine,
    ChooseTeam,
    /// To read what is the tenant's and no audit's, which a part in an audit never gives.
    ReadTenant,
}

impl Permission {
    /// The role table.
    #[rustfmt::skip]
    pub fn roles(self) -> &'static [Role] {
        use {Permission::*, Role::*};
        match self {
            SeeTenant       => &[Viewer, Contributor, Auditor, Automation, AuditAdmin, Admin, Guest],
            SeeNames        => &[Viewer, Contributor, Auditor,             AuditAdmin, Admin, Guest],
            TakePart        => &[Viewer, Contributor, Auditor,                         Admin, Guest],
            Read            => &[Viewer, Contributor, Auditor,                         Admin],
            ReadTenant      => &[Viewer, Contributor, Auditor,                         Admin],
            Respond         => &[        Contributor, Auditor,                         Admin],
            AssignFindings  => &[        Contributor, Auditor,                         Admin],
            WorkOnFindings  => &[        Contributor, Auditor,                         Admin],
            DecideFindings  => &[                     Auditor,                         Admin],
            Examine         => &[                     Auditor,                         Admin],
            ManageStandards => &[                     Auditor,                         Admin],
            ManageAudits    => &[                     Auditor,                         Admin],
            ChooseTeam      => &[                     Auditor,                         Admin],
            ReadHistory     => &[                     Auditor,             AuditAdmin, Admin],
            Automate        => &[                              Automation,             Admin],
            ReadLog         => &[                                          AuditAdmin, Admin],
            ManageHolds     => &[                                          AuditAdmin, Admin],
            Administer      => &[                                                      Admin],
        }
    }
}

/// The roles that one member holds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
#[serde(from = "Vec<Role>", into = "Vec<Role>")]
pub struct Roles(u8);

impl Roles {
    pub fn has(self, role: Role) -> bool {
        self.0 & (1 << role as u8) != 0
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub fn iter(self) -> impl Iterator<Item = Role> {
        Role::ALL.iter().copied().filter(move |role| self.has(*role))
    }

    pub fn may(self, permission: Permission) -> bool {
        permission.roles().iter().any(|role| self.has(*role))
    }

    /// Whether they see nothing but the audits that they take part in.
    pub fn is_guest(self) -> bool {
        self.has(Role::Guest) && !self.may(Permission::Read)
    }

    pub fn require(self, permission: Permission) -> Result<(), Refusal> {
        if self.may(permission) {
            return Ok(());
        }
        Err(Code::Forbidden.because(format!("This needs the role {}.", either(permission.roles()))))
    }
}

/// A tenant never loses its last admin. `others` are the roles of every other current member.
pub fn keep_an_admin(after: Roles, mut others: impl Iterator<Item = Roles>) -> Result<(), Refusal> {
    if after.has(Role::Admin) || others.any(|roles| roles.has(Role::Admin)) {
        return Ok(());
    }
    Err(Code::Conflict.because("This is the tenant's last admin. Make another member an admin first."))
}

impl FromIterator<Role> for Roles {
    fn from_iter<I: IntoIterator<Item = Role>>(roles: I) -> Self {
        Self(roles.into_iter().fold(0, |bits, role| bits | (1 << role as u8)))
    }
}

impl From<Role> for Roles {
    fn from(role: Role) -> Self {
        Self::from_iter([role])
    }
}

impl From<Vec<Role>> for Roles {
    fn from(roles: Vec<Role>) -> Self {
        Self::from_iter(roles)
    }
}

impl From<Roles> for Vec<Role> {
    fn from(roles: Roles) -> Self {
        roles.iter().collect()
    }
}

impl fmt::Display for Roles {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.iter().map(Role::as_str).collect::<Vec<_>>().join(","))
    }
}

impl FromStr for Roles {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        text.split(',').filter(|word| !word.is_empty()).map(Role::from_str).collect()
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn roles_read_back_and_add_up(held in proptest::sample::subsequence(Role::ALL, 0..=7)) {
            let roles = Roles::from(held.clone());
            prop_assert_eq!(roles.to_string().parse(), Ok(roles));
            for permission in [Permission::Read, Permission::ReadLog, Permission::Automate, Permission::Administer] {
                prop_assert_eq!(roles.may(permission), held.iter().any(|role| Roles::from(*role).may(permission)));
            }
        }
    }
}
