CREATE INDEX findings_by_title ON findings (tenant_id, substr(lower(title), 1, 100), number);
CREATE INDEX findings_by_stage ON findings (tenant_id, (CASE status WHEN 'NEW' THEN 0 WHEN 'REOPENED' THEN 1
    WHEN 'ACKNOWLEDGED' THEN 2 WHEN 'TRIAGED' THEN 3 WHEN 'IN_PROGRESS' THEN 4 WHEN 'RESOLVED' THEN 5
    WHEN 'RISK_ACCEPTED' THEN 6 ELSE 7 END), number);
CREATE INDEX findings_by_grade ON findings (tenant_id, (CASE grade WHEN 'MAJOR' THEN 2 WHEN 'MINOR' THEN 1 ELSE 0 END), number);
CREATE INDEX findings_by_first_seen ON findings (tenant_id, first_seen_at, number);
CREATE INDEX findings_by_end ON findings (tenant_id, COALESCE(resolved_at, closed_at))
    WHERE COALESCE(resolved_at, closed_at) IS NOT NULL;
CREATE INDEX findings_checked ON findings (tenant_id, is_fix_effective, number) WHERE verified_at IS NOT NULL;

CREATE INDEX audits_by_name ON audits (tenant_id, lower(name), id);
CREATE INDEX audits_by_stage ON audits (tenant_id, (CASE status WHEN 'PLANNED' THEN 0 WHEN 'IN_PROGRESS' THEN 1
    WHEN 'COMPLETED' THEN 2 WHEN 'CLOSED' THEN 3 ELSE 4 END), id);
CREATE INDEX audits_by_start ON audits (tenant_id, COALESCE(planned_start, '9999-01-01'), id);
CREATE INDEX audits_by_lead ON audits (tenant_id, lead_id, id);

CREATE INDEX evidence_requests_by_title ON evidence_requests (tenant_id, audit_id, substr(lower(title), 1, 100), id);
CREATE INDEX evidence_requests_by_due ON evidence_requests
    (tenant_id, audit_id, COALESCE(due_at, '9999-01-01T00:00:00+00:00'), id);

CREATE INDEX standards_by_name ON standards (tenant_id, lower(name), id);
CREATE INDEX members_by_name ON members (tenant_id, lower(COALESCE(name, '')), id);
CREATE INDEX controls_by_name ON controls (tenant_id, lower(name), id);

ALTER TABLE evidence_files ADD COLUMN media_type {text};
