//! Reports: the records of one snapshot, with that snapshot's checkpoint, handed to a writer in `formats`.

use tickmark_domain::{Code, id::EntityType, log::Action, role::Permission};
use tickmark_entity::*;
use tickmark_formats::report::{self, Format, Report};
use tickmark_ledger::body::{AccessType, DataScope};
use tickmark_store::{Conn, Error, Result, Sql, compiled_once, not_found, sql};

use super::{
    audit::{read_audit, read_statement},
    evidence::{Index, Servings},
    findings::read_findings,
    names::Names,
};
use crate::{
    gate::{Intent, Session, aside},
    shared::{Download, stream},
};

/// A report is built in memory.
const MOST_FINDINGS: i64 = 100_000;

/// What a report is about.
enum Subject {
    /// The findings `t` that meet a condition, and their audit if they have one in common.
    Findings(Sql, Option<AuditId>),
    Statement(StandardId),
}

impl Subject {
    #[compiled_once]
    async fn read(self, db: &mut Conn) -> Result<Report> {
        let (findings, audit) = match self {
            Self::Findings(findings, audit) => (findings, audit),
            Self::Statement(id) => {
                return Ok(Report { statement: Some(read_statement(db, id).await?), ..Report::default() });
            }
        };
        let (names, mut index, mut report) = (Names::read(db).await?, Index::default(), Report::default());
        if let Some(id) = audit {
            index = Servings::read(db, id, None).await?.index();
            report.audit = Some(read_audit(db, id, &names, &index).await?);
        }
        let findings = read_findings(db, findings, report.audit.as_ref(), &names, &index).await?;
        Ok(Report { findings, evidence: index.evidence, ..report })
    }
}

/// No part in an audit gives this, so it takes the role.
fn statement_intent(standard: StandardId) -> Intent {
    Intent::on(Permission::ReadTenant, Action::Export, standard)
}

impl Session {
    /// Refuses a reader whose roles give them no report of the findings, or no statement for a standard.
    pub async fn allow_exporting(&self, standard: Option<StandardId>) -> Result<()> {
        let of_findings = Intent::new(Permission::Read, Action::Export, EntityType::Finding);
        Ok(self.authorise(standard.map_or(of_findings, statement_intent)).await?)
    }

    /// The report of an audit; or, without one, of all the tenant's findings.
    #[compiled_once]
    pub async fn export_report(&self, format: Format, audit: Option<AuditId>) -> Result<Download> {
        let kind = if audit.is_some() { EntityType::Audit } else { EntityType::Finding };
        let intent = Intent::new(Permission::Read, Action::Export, kind).maybe_on(audit);
        self.authorise(intent).await?;
        let findings = self.check_report(format, audit).await?;
        self.export(intent, format, Subject::Findings(findings, audit)).await
    }

    /// The tenant's statement of applicability for a standard, as it is now and apart from any audit.
    #[compiled_once]
    pub async fn export_statement(&self, format: Format, standard: StandardId) -> Result<Download> {
        let intent = statement_intent(standard);
        self.authorise(intent).await?;
        if !format.holds_statement() {
            return Err(Code::Invalid
                .because("`standard` goes only with `xlsx`, and with `csv` of the table `applicability`.")
                .into());
        }
        if !self
            .veiled(Permission::Read)
            .await?
            .exists::<Standard>(sql!("t.id = ? AND t.deleted_at IS NULL", standard))
            .await?
        {
            return Err(not_found(standard, "standard").into());
        }
        self.export(intent, format, Subject::Statement(standard)).await
    }

    async fn export(&self, intent: Intent, format: Format, subject: Subject) -> Result<Download> {
        let (name, file_name, content_type) = format.names();
        let tenant_name = self.tenant(self.tenant).await?.map(|tenant| tenant.name).unwrap_or_default();
        let scope = if matches!(format, Format::Csv(_) | Format::Poam) { DataScope::Partial } else { DataScope::Full };
        let export = self.access(intent, &format!("Export of {file_name}"), (AccessType::Export, scope, "reporting"));
        let place = self.begin_export(export.detail("format", name)).await?;

        let (mut db, signed) = self.gateway.signed_snapshot(self.tenant).await?;
        db.set_veil(self.actor.veil(self.tenant, Permission::Read, self.now()));
        let mut report = Report {
            tenant_id: self.tenant.to_string(),
            tenant_name,
            made_at: self.gateway.now(),
            checkpoint: report::Checkpoint {
                size: signed.checkpoint.size,
                root: signed.checkpoint.root.to_string(),
                note: signed.note,
            },
            ..subject.read(&mut db).await?
        };
        db.end_snapshot().await?;
        drop(db);
        if self.actor.roles.is_guest() {
            report.leave_out_names_of_controls();
        }

        let bytes = aside(move || format.write(&report).map_err(Error::internal)).await?;
        Ok(Download {
            file_name,
            content_type,
            content: stream(place, |sink| async move { sink.send_all(bytes).await }),
        })
    }

    /// Refuses a report that cannot be made, before it is logged. Returns the condition that `t` is one of its findings.
    async fn check_report(&self, format: Format, audit: Option<AuditId>) -> Result<Sql> {
        let mut db = self.veiled(Permission::Read).await?;
        match audit {
            None if format.needs_audit() => return Err(Code::Invalid.because("This export needs an audit.").into()),
            Some(id) if !db.exists::<Audit>(sql!("t.id = ? AND t.deleted_at IS NULL", id)).await? => {
                return Err(not_found(id, "audit").into());
            }
            _ => {}
        }
        let mut findings = sql!("t.tenant_id = ? AND t.deleted_at IS NULL", self.tenant);
        findings.and(audit, |audit| sql!("t.audit_id = ?", audit));
        match db.values::<i64>(sql!("SELECT COUNT(*) FROM findings t WHERE") + findings.clone()).await?[0] {
            count if count > MOST_FINDINGS => {
                Err(Error::Limit(format!("A report holds at most {MOST_FINDINGS} findings, not {count}.")))
            }
            _ => Ok(findings),
        }
    }
}
