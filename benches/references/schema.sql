-- Copies of Tickmark's findings and members, with the same columns, checks and indexes: one set for PostGraphile and
-- one for pgbench.
CREATE SCHEMA graphile;
CREATE SCHEMA graphile_private;
CREATE SCHEMA bare;

CREATE TABLE graphile.findings (LIKE public.findings INCLUDING ALL);
CREATE TABLE graphile.members (LIKE public.members INCLUDING ALL, UNIQUE (tenant_id, user_id));
CREATE TABLE bare.findings (LIKE graphile.findings INCLUDING ALL);
CREATE TABLE bare.members (LIKE graphile.members INCLUDING ALL);
INSERT INTO graphile.findings SELECT * FROM public.findings;
INSERT INTO graphile.members SELECT * FROM public.members;
INSERT INTO bare.findings SELECT * FROM public.findings;
INSERT INTO bare.members SELECT * FROM public.members;

-- A log with the indexes that an entry of Tickmark's goes into. It has no digests, no tree and no terms.
CREATE TABLE bare.log (
    tenant_id uuid NOT NULL,
    idx bigint NOT NULL,
    recorded_at timestamptz NOT NULL DEFAULT now(),
    actor_id uuid,
    entity_id uuid NOT NULL,
    action text NOT NULL,
    body jsonb NOT NULL,
    ip text DEFAULT '127.0.0.1',
    schema_type text DEFAULT 'finding_update',
    PRIMARY KEY (tenant_id, idx)
);
CREATE INDEX ON bare.log (tenant_id, recorded_at, idx);
CREATE INDEX ON bare.log (tenant_id, entity_id, idx);
CREATE INDEX ON bare.log (tenant_id, actor_id, idx);
CREATE INDEX ON bare.log (tenant_id, action, idx);
CREATE INDEX ON bare.log (tenant_id, ip, idx) WHERE ip IS NOT NULL;
CREATE INDEX ON bare.log (tenant_id, schema_type, idx);

-- pgbench's log is gapless, as Tickmark's is, so it takes the lock of a head.
CREATE TABLE bare.heads (n integer PRIMARY KEY, tenant_id uuid NOT NULL, size bigint NOT NULL);
INSERT INTO bare.heads SELECT row_number() OVER (), tenant_id, 0 FROM public.findings GROUP BY tenant_id;

-- PostGraphile's is the usual audit trigger: it takes no lock, and its indexes may have gaps.
CREATE TABLE graphile_private.log (LIKE bare.log INCLUDING ALL);
CREATE SEQUENCE graphile_private.log_idx;
CREATE FUNCTION graphile_private.audit() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER AS $$
BEGIN
    NEW.revision := OLD.revision + 1;
    NEW.updated_at := now();
    NEW.updated_by := OLD.created_by;
    INSERT INTO graphile_private.log VALUES (NEW.tenant_id, nextval('graphile_private.log_idx'), now(), NEW.updated_by,
        NEW.id, NEW.status, jsonb_build_object('previous', to_jsonb(OLD), 'current', to_jsonb(NEW)));
    RETURN NEW;
END
$$;
CREATE TRIGGER audit BEFORE UPDATE ON graphile.findings FOR EACH ROW EXECUTE FUNCTION graphile_private.audit();

ALTER TABLE graphile.findings ADD CONSTRAINT assignee FOREIGN KEY (tenant_id, assignee_id)
    REFERENCES graphile.members (tenant_id, user_id);
COMMENT ON CONSTRAINT assignee ON graphile.findings IS '@fieldName assignee';

-- A role belongs to the cluster, and this runs in more than one of its databases.
DO $$ BEGIN CREATE ROLE graphile_user; EXCEPTION WHEN duplicate_object THEN NULL; END $$;
GRANT USAGE ON SCHEMA graphile TO graphile_user;
GRANT SELECT, UPDATE ON ALL TABLES IN SCHEMA graphile TO graphile_user;
ALTER TABLE graphile.findings ENABLE ROW LEVEL SECURITY;
ALTER TABLE graphile.members ENABLE ROW LEVEL SECURITY;
CREATE POLICY own_rows ON graphile.findings USING (tenant_id = (SELECT current_setting('app.tenant')::uuid) AND deleted_at IS NULL);
CREATE POLICY own_rows ON graphile.members USING (tenant_id = (SELECT current_setting('app.tenant')::uuid));

VACUUM ANALYZE;
CHECKPOINT;
