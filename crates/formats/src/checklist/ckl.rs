//! A checklist in XML.

use super::{Review, target};
use crate::{
    Problems,
    document::elements::{self, Element},
    scan::{Report, checks::Checks},
};

/// The values of a name, in a list of elements that each hold a name and a value.
fn values<'a>(owner: &'a Element, [list, key, value]: [&'a str; 3], name: &'a str) -> impl Iterator<Item = &'a str> {
    owner.all(list).filter(move |pair| pair.text_of(key) == Some(name)).filter_map(move |pair| pair.text_of(value))
}

fn review<'a>(check: &'a Element, stig: Option<&'a str>) -> Review<'a> {
    let all = |name| values(check, ["STIG_DATA", "VULN_ATTRIBUTE", "ATTRIBUTE_DATA"], name);
    let one = |name| all(name).next();
    Review {
        number: one("Vuln_Num").or(one("Rule_ID")),
        status: check.text_of("STATUS"),
        stig,
        title: one("Rule_Title"),
        discussion: one("Vuln_Discuss"),
        fix: one("Fix_Text"),
        details: check.text_of("FINDING_DETAILS"),
        comments: check.text_of("COMMENTS"),
        severity: one("Severity"),
        overridden: (check.text_of("SEVERITY_OVERRIDE"), check.text_of("SEVERITY_JUSTIFICATION")),
        tags: all("Rule_Ver").chain(all("CCI_REF")).collect(),
    }
}

pub fn read(text: &str, warnings: Problems) -> Result<Report, Problems> {
    let (mut checks, mut host, mut stig) = (Checks::new(warnings), None, None);
    let is_wanted = |_: &str, name: &str| matches!(name, "ASSET" | "STIG_INFO" | "VULN");
    elements::each(text, is_wanted, &[], |_, element| {
        let field = |name| element.text_of(name);
        match element.name.as_str() {
            "ASSET" => {
                let within = ["WEB_DB_SITE", "WEB_DB_INSTANCE"].map(field);
                host = Some(target(&mut checks, ["HOST_NAME", "HOST_FQDN", "HOST_IP"].map(field), within));
            }
            "STIG_INFO" => {
                stig = values(&element, ["SI_DATA", "SID_NAME", "SID_DATA"], "stigid").next().map(str::to_owned)
            }
            _ => {
                let host = host.get_or_insert_with(|| target(&mut checks, [None; 3], [None; 2]));
                review(&element, stig.as_deref()).add_to(&mut checks, &element.place(), host)?;
            }
        }
        Ok(())
    })?;
    checks.finish()
}
