//! Signed links to reports.

use tickmark_domain::{Code, Word};
use tickmark_formats::report::Format;
use tickmark_gateway::entity::{AuditId, StandardId};

use crate::prelude::*;

tickmark_domain::words! {
    /// The form of a report.
    pub enum ReportFormat {
        /// A page to read or print.
        Html = "HTML",
        /// A workbook with all tables.
        Xlsx = "XLSX",
        /// OSCAL assessment results.
        OscalResults = "OSCAL_RESULTS",
        /// An OSCAL plan of action and milestones.
        Poam = "POAM",
        /// The findings, as CSV.
        FindingsCsv = "FINDINGS_CSV",
        /// The actions on the findings, as CSV.
        ActionsCsv = "ACTIONS_CSV",
        /// The tests, as CSV.
        TestsCsv = "TESTS_CSV",
        /// The index of the evidence, as CSV.
        EvidenceCsv = "EVIDENCE_CSV",
        /// The statement of applicability, as CSV.
        ApplicabilityCsv = "APPLICABILITY_CSV",
    }
}

impl From<ReportFormat> for Format {
    fn from(format: ReportFormat) -> Self {
        use tickmark_formats::report::Table;
        match format {
            ReportFormat::Html => Self::Html,
            ReportFormat::Xlsx => Self::Xlsx,
            ReportFormat::OscalResults => Self::OscalResults,
            ReportFormat::Poam => Self::Poam,
            ReportFormat::FindingsCsv => Self::Csv(Table::Findings),
            ReportFormat::ActionsCsv => Self::Csv(Table::Actions),
            ReportFormat::TestsCsv => Self::Csv(Table::Tests),
            ReportFormat::EvidenceCsv => Self::Csv(Table::Evidence),
            ReportFormat::ApplicabilityCsv => Self::Csv(Table::Applicability),
        }
    }
}

/// A link to the report of an audit or a standard, or else of all the findings. A browser saves it.
fn link(ctx: &Context<'_>, format: Format, subject: Option<(&str, AnyId)>) -> Result<SignedLink> {
    let table = if let Format::Csv(table) = format { Some(format!("table={}", table.as_str())) } else { None };
    let query: Vec<String> = subject.map(|(name, id)| format!("{name}={id}")).into_iter().chain(table).collect();
    let path = format!("/exports/{}?{}", format.names().0, query.join("&"));
    SignedLink::to(ctx, path.trim_end_matches('?'), false)
}

#[fields(report_link_field)]
impl Audit {
    /// A link to its report, as that is when the link is followed.
    fn report_link(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "The form of the report.")] format: Enum<ReportFormat>,
    ) -> Result<SignedLink> {
        link(ctx, format.0.into(), Some(("audit", AuditId::any(self.0.id))))
    }
}

#[fields(report_link_queries)]
impl Query {
    /// A link to the report of all the tenant's findings, or to its statement of applicability for a standard.
    async fn report_link(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "The form of the report.")] format: Enum<ReportFormat>,
        #[graphql(desc = "The standard, which goes with `XLSX` and `APPLICABILITY_CSV`.")] standard_id: Option<ID>,
    ) -> Result<SignedLink> {
        let (form, standard) = (Format::from(format.0), optional_id::<StandardId>(&standard_id, "standardId")?);
        let fault = match standard {
            Some(_) => (!form.holds_statement()).then_some("is no form of a statement of applicability"),
            None => form.needs_audit().then_some("needs an audit: ask for `Audit.reportLink`"),
        };
        if let Some(fault) = fault {
            return Err(Code::Invalid.at("format", format!("{} {fault}.", format.0)).into());
        }
        ctx.session().allow_exporting(standard).await?;
        link(ctx, form, standard.map(|id| ("standard", id.any())))
    }
}
