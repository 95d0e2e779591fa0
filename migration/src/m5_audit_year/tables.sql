ALTER TABLE settings ADD COLUMN require_verification_to_close boolean NOT NULL DEFAULT FALSE;
ALTER TABLE settings ADD COLUMN assignees_cannot_accept_risk boolean NOT NULL DEFAULT FALSE;

ALTER TABLE audits ADD COLUMN audit_type {text};
ALTER TABLE audits ADD COLUMN objectives {text};
ALTER TABLE audits ADD COLUMN criteria {text};
ALTER TABLE audits ADD COLUMN sites {json};
ALTER TABLE audits ADD COLUMN conclusion {text};
ALTER TABLE audits ADD COLUMN is_restricted boolean NOT NULL DEFAULT FALSE;
ALTER TABLE audits ADD COLUMN previous_id {uuid};
ALTER TABLE audits ADD COLUMN send_back_reason {text};
ALTER TABLE audits ADD COLUMN approved_team {json};
CREATE INDEX audits_restricted ON audits (tenant_id, id) WHERE is_restricted;

ALTER TABLE scoped_clauses ADD COLUMN assignee_id {uuid};
ALTER TABLE scoped_clauses ADD COLUMN method {text};
ALTER TABLE scoped_clauses ADD COLUMN interviewees {text};
ALTER TABLE scoped_clauses ADD COLUMN sample_description {text};
ALTER TABLE scoped_clauses ADD COLUMN sample_population integer;
ALTER TABLE scoped_clauses ADD COLUMN sample_size integer;
ALTER TABLE scoped_clauses ADD COLUMN sample_exceptions integer;
ALTER TABLE scoped_clauses ADD COLUMN previous_id {uuid};
CREATE INDEX scoped_clauses_assignee_id_idx ON scoped_clauses (tenant_id, assignee_id) WHERE assignee_id IS NOT NULL;

ALTER TABLE findings ADD COLUMN grade {text};
ALTER TABLE findings ADD COLUMN repeat_of_id {uuid};
ALTER TABLE findings ADD COLUMN due_date_reason {text};
ALTER TABLE findings ADD COLUMN verified_at {time};
ALTER TABLE findings ADD COLUMN verified_by {uuid};
ALTER TABLE findings ADD COLUMN verification_notes {text};
ALTER TABLE findings ADD COLUMN is_fix_effective boolean NOT NULL DEFAULT FALSE;
CREATE INDEX findings_repeat_of_id_idx ON findings (tenant_id, repeat_of_id) WHERE repeat_of_id IS NOT NULL;

ALTER TABLE evidence_files ADD COLUMN evidence_request_id {uuid};
ALTER TABLE evidence_files ADD COLUMN control_id {uuid};
ALTER TABLE evidence_files ADD COLUMN url {text};
ALTER TABLE evidence_files ADD COLUMN valid_until {date};
CREATE INDEX evidence_files_evidence_request_id_idx ON evidence_files (tenant_id, evidence_request_id, id)
    WHERE evidence_request_id IS NOT NULL;
CREATE INDEX evidence_files_control_id_idx ON evidence_files (tenant_id, control_id, id) WHERE control_id IS NOT NULL;

CREATE TABLE audit_participants (
    audit_id {uuid} NOT NULL,
    user_id {uuid} NOT NULL,
    role {text} NOT NULL,
    ends_at {time},
    {record},
    FOREIGN KEY (tenant_id, audit_id) REFERENCES audits (tenant_id, id) {deferred}
);
CREATE UNIQUE INDEX audit_participants_user_id_key ON audit_participants (tenant_id, user_id, audit_id)
    WHERE deleted_at IS NULL;
CREATE INDEX audit_participants_audit_id_idx ON audit_participants (tenant_id, audit_id, id);

CREATE TABLE evidence_requests (
    audit_id {uuid} NOT NULL,
    title {text} NOT NULL,
    description {text},
    clause_ids {json} NOT NULL,
    assignee_id {uuid},
    due_at {time},
    status {text} NOT NULL,
    answer {text},
    answered_at {time},
    answered_by {uuid},
    reviewed_at {time},
    reviewed_by {uuid},
    send_back_reason {text},
    {record},
    FOREIGN KEY (tenant_id, audit_id) REFERENCES audits (tenant_id, id) {deferred}
);
CREATE INDEX evidence_requests_audit_id_idx ON evidence_requests (tenant_id, audit_id, id);
CREATE INDEX evidence_requests_assignee_id_idx ON evidence_requests (tenant_id, assignee_id, status);
CREATE INDEX evidence_requests_status_idx ON evidence_requests (tenant_id, status, id);

CREATE TABLE audit_comments (
    audit_id {uuid} NOT NULL,
    evidence_request_id {uuid},
    scoped_clause_id {uuid},
    body {text} NOT NULL,
    {record},
    FOREIGN KEY (tenant_id, evidence_request_id) REFERENCES evidence_requests (tenant_id, id) {deferred},
    FOREIGN KEY (tenant_id, scoped_clause_id) REFERENCES scoped_clauses (tenant_id, id) {deferred}
);
CREATE INDEX audit_comments_evidence_request_id_idx ON audit_comments (tenant_id, evidence_request_id, id);
CREATE INDEX audit_comments_scoped_clause_id_idx ON audit_comments (tenant_id, scoped_clause_id, id);

CREATE TABLE finding_actions (
    finding_id {uuid} NOT NULL,
    kind {text} NOT NULL,
    description {text} NOT NULL,
    owner_id {uuid},
    due_at {time},
    status {text} NOT NULL,
    done_at {time},
    {record},
    FOREIGN KEY (tenant_id, finding_id) REFERENCES findings (tenant_id, id) {deferred}
);
CREATE INDEX finding_actions_finding_id_idx ON finding_actions (tenant_id, finding_id, id);
CREATE INDEX finding_actions_owner_id_idx ON finding_actions (tenant_id, owner_id, status);

CREATE TABLE controls (
    name {text} NOT NULL,
    description {text},
    owner_id {uuid},
    implementation {text} NOT NULL,
    last_reviewed_at {time},
    last_reviewed_by {uuid},
    next_review_date {date},
    review_frequency_days integer,
    {record}
);
CREATE UNIQUE INDEX controls_name_key ON controls (tenant_id, name) WHERE deleted_at IS NULL;
CREATE INDEX controls_owner_id_idx ON controls (tenant_id, owner_id, id);

CREATE TABLE control_links (
    control_id {uuid} NOT NULL,
    clause_id {uuid} NOT NULL,
    {record},
    FOREIGN KEY (tenant_id, control_id) REFERENCES controls (tenant_id, id) {deferred},
    FOREIGN KEY (tenant_id, clause_id) REFERENCES clauses (tenant_id, id) {deferred}
);
CREATE INDEX control_links_control_id_idx ON control_links (tenant_id, control_id, id);
CREATE INDEX control_links_clause_id_idx ON control_links (tenant_id, clause_id, id);

CREATE TABLE applicabilities (
    standard_id {uuid} NOT NULL,
    clause_id {uuid} NOT NULL,
    is_applicable boolean NOT NULL,
    justification {text} NOT NULL,
    {record},
    FOREIGN KEY (tenant_id, clause_id) REFERENCES clauses (tenant_id, id) {deferred}
);
CREATE UNIQUE INDEX applicabilities_clause_id_key ON applicabilities (tenant_id, clause_id);
CREATE INDEX applicabilities_standard_id_idx ON applicabilities (tenant_id, standard_id, id);

CREATE TABLE evidence_uses (
    file_id {uuid} NOT NULL,
    finding_id {uuid},
    scoped_clause_id {uuid},
    evidence_request_id {uuid},
    control_id {uuid},
    {record},
    FOREIGN KEY (tenant_id, file_id) REFERENCES evidence_files (tenant_id, id) {deferred},
    FOREIGN KEY (tenant_id, finding_id) REFERENCES findings (tenant_id, id) {deferred},
    FOREIGN KEY (tenant_id, scoped_clause_id) REFERENCES scoped_clauses (tenant_id, id) {deferred},
    FOREIGN KEY (tenant_id, evidence_request_id) REFERENCES evidence_requests (tenant_id, id) {deferred},
    FOREIGN KEY (tenant_id, control_id) REFERENCES controls (tenant_id, id) {deferred}
);
CREATE INDEX evidence_uses_file_id_idx ON evidence_uses (tenant_id, file_id, id);
CREATE INDEX evidence_uses_finding_id_idx ON evidence_uses (tenant_id, finding_id, file_id)
    WHERE finding_id IS NOT NULL;
CREATE INDEX evidence_uses_scoped_clause_id_idx ON evidence_uses (tenant_id, scoped_clause_id, file_id)
    WHERE scoped_clause_id IS NOT NULL;
CREATE INDEX evidence_uses_evidence_request_id_idx ON evidence_uses (tenant_id, evidence_request_id, file_id)
    WHERE evidence_request_id IS NOT NULL;
CREATE INDEX evidence_uses_control_id_idx ON evidence_uses (tenant_id, control_id, file_id)
    WHERE control_id IS NOT NULL;
