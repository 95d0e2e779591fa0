CREATE TABLE audit_seals (
    audit_id {uuid} NOT NULL,
    digest {text} NOT NULL,
    document {text} NOT NULL,
    form {text} NOT NULL,
    openings {text} NOT NULL,
    {record},
    FOREIGN KEY (tenant_id, audit_id) REFERENCES audits (tenant_id, id) {deferred}
);
CREATE UNIQUE INDEX audit_seals_key ON audit_seals (tenant_id, audit_id);

-- The last cosignature that each witness has given a log, as a line of a signed note. `witness` is its public key.
CREATE TABLE cosignatures (
    tenant_id {uuid} NOT NULL,
    witness {text} NOT NULL,
    size bigint NOT NULL,
    line {text} NOT NULL,
    PRIMARY KEY (tenant_id, witness)
);
