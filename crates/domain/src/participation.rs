//! Who may do what in one audit: their roles in the tenant, and their part in it.

use crate::{
    Code, Refusal,
    role::{Permission, Role, Roles},
    word::either,
    words,
};

words! {
    /// A part in one audit. Its rights add to those of the member's roles, but an auditee never judges.
    pub enum AuditRole {
        /// Also records tests, requests evidence, and raises, grades, verifies and ends findings.
        Auditor = "AUDITOR",
        /// Also answers requests, comments, attaches evidence, gives root causes and actions, and triages, starts and
        /// resolves findings. Whatever their roles, they never reword, regrade, move or verify one.
        Auditee = "AUDITEE",
        /// Reads the audit, and exports its report.
        Observer = "OBSERVER",
    }
}

impl Permission {
    /// The parts that give it within an audit, and whether that audit's auditees lack it whatever their roles.
    #[rustfmt::skip]
    fn in_an_audit(self) -> (&'static [AuditRole], bool) {
        use {AuditRole::*, Permission::*};
        match self {
            Read           => (&[Observer, Auditee, Auditor], false),
            Respond        => (&[          Auditee, Auditor], false),
            AssignFindings => (&[                   Auditor], false),
            WorkOnFindings => (&[                   Auditor], true),
            DecideFindings => (&[                   Auditor], true),
            Examine        => (&[                   Auditor], true),
            ManageAudits   => (&[],                           true),
            ChooseTeam     => (&[],                           true),
            _              => (&[],                           false),
        }
    }

    pub fn parts(self) -> &'static [AuditRole] {
        self.in_an_audit().0
    }

    /// Whether a part can give it or take it away.
    pub fn depends_on_the_audit(self) -> bool {
        self.in_an_audit() != (&[], false)
    }
}

/// How someone stands in one audit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Standing {
    pub roles: Roles,
    pub part: Option<AuditRole>,
    /// Whether the part's end date has passed. It then gives nothing, and an auditee still does not judge.
    pub has_ended: bool,
}

impl Standing {
    /// An admin can always mend the team, which is logged.
    fn is_barred_from(self, permission: Permission) -> bool {
        let mends_the_team = permission == Permission::ChooseTeam && self.roles.has(Role::Admin);
        self.part == Some(AuditRole::Auditee) && permission.in_an_audit().1 && !mends_the_team
    }

    /// Their part, while it gives them rights.
    pub fn present_part(self) -> Option<AuditRole> {
        self.part.filter(|_| !self.has_ended && self.roles.may(Permission::TakePart))
    }

    pub fn may(self, permission: Permission) -> bool {
        let by_part = self.present_part().is_some_and(|part| permission.parts().contains(&part));
        (self.roles.may(permission) || by_part) && !self.is_barred_from(permission)
    }

    pub fn require(self, permission: Permission) -> Result<(), Refusal> {
        let message = match permission.parts() {
            _ if self.may(permission) => return Ok(()),
            _ if self.is_barred_from(permission) => {
                "You are an auditee of this audit, so someone else must do this.".to_owned()
            }
            parts @ [_, ..] if self.part.is_some() => {
                format!(
                    "This needs the role {}, or the part of {} in the audit.",
                    either(permission.roles()),
                    either(parts)
                )
            }
            _ => return self.roles.require(permission),
        };
        Err(Code::Forbidden.because(message))
    }
}

#[cfg(test)]
mod tests {
    use Permission::*;
    use proptest::{option, prelude::*, sample};

    use super::*;
    use crate::Word;

    const JUDGING: [Permission; 4] = [WorkOnFindings, DecideFindings, Examine, ManageAudits];
    const TENANTS_OWN: [Permission; 5] = [ManageStandards, ReadHistory, ReadLog, Automate, Administer];

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn a_part_adds_rights_in_its_audit_and_an_auditee_never_judges(
            held in sample::subsequence(Role::ALL, 0..=7),
            part in option::of(sample::select(AuditRole::ALL)),
            has_ended: bool,
        ) {
            let standing = Standing { roles: held.into(), part, has_ended };
            for permission in JUDGING.into_iter().chain(TENANTS_OWN).chain([Read, Respond, AssignFindings]) {
                let (by_role, may) = (standing.roles.may(permission), standing.may(permission));
                prop_assert_eq!(standing.require(permission).is_ok(), may);
                if part == Some(AuditRole::Auditee) && JUDGING.contains(&permission) {
                    prop_assert!(!may);
                } else if part.is_none() || has_ended || TENANTS_OWN.contains(&permission) {
                    prop_assert_eq!(may, by_role);
                } else {
                    prop_assert!(may || !by_role);
                }
            }
        }
    }
}
