ALTER TABLE settings ADD COLUMN testers_cannot_approve boolean NOT NULL DEFAULT FALSE;
ALTER TABLE settings ADD COLUMN longest_risk_acceptance_days integer;
ALTER TABLE audits ADD COLUMN former_lead_ids {json};
ALTER TABLE audits ADD COLUMN approver_tested boolean NOT NULL DEFAULT FALSE;
ALTER TABLE scoped_standards ADD COLUMN absent_clause_ids {json};
ALTER TABLE scoped_clauses ADD COLUMN is_clause_reworded boolean NOT NULL DEFAULT FALSE;

CREATE TABLE approved_wordings (
    audit_id {uuid} NOT NULL,
    standard_id {uuid} NOT NULL,
    words {json} NOT NULL,
    {record},
    FOREIGN KEY (tenant_id, audit_id) REFERENCES audits (tenant_id, id) DEFERRABLE INITIALLY DEFERRED
);
CREATE UNIQUE INDEX approved_wordings_key ON approved_wordings (tenant_id, audit_id, standard_id);

CREATE TABLE former_evidence (
    finding_id {uuid} NOT NULL,
    content {json} NOT NULL,
    {record},
    FOREIGN KEY (tenant_id, finding_id) REFERENCES findings (tenant_id, id) DEFERRABLE INITIALLY DEFERRED
);
CREATE INDEX former_evidence_finding_id_idx ON former_evidence (tenant_id, finding_id, id);

-- A copy of each record that has lost some of its history. The entry that removed the history holds the copy's digest.
CREATE TABLE record_anchors (
    tenant_id {uuid} NOT NULL,
    id {uuid} NOT NULL,
    salt {bytes} NOT NULL,
    content {text} NOT NULL,
    PRIMARY KEY (tenant_id, id)
);
