-- What the screens need beyond schema.sql: copies of the other tables that they read, with the same columns, checks and
-- indexes, and the same isolation of tenants.
DO $$
DECLARE
    copied text;
BEGIN
    FOREACH copied IN ARRAY ARRAY['standards', 'clauses', 'audits', 'scoped_clauses', 'clause_links', 'comments', 'teams',
                                  'team_members', 'log_entries'] LOOP
        EXECUTE format('CREATE TABLE graphile.%1$I (LIKE public.%1$I INCLUDING ALL);
                        INSERT INTO graphile.%1$I SELECT * FROM public.%1$I;
                        GRANT SELECT ON graphile.%1$I TO graphile_user;
                        ALTER TABLE graphile.%1$I ENABLE ROW LEVEL SECURITY;
                        CREATE POLICY own_rows ON graphile.%1$I
                            USING (tenant_id = (SELECT current_setting(''app.tenant'')::uuid) %2$s)',
                       copied, CASE WHEN copied <> 'log_entries' THEN 'AND deleted_at IS NULL' END);
    END LOOP;
END
$$;

-- The relations, each with the name of its field and that of the list that leads back. The keys are not validated,
-- because the system, which makes some entries of the log, is no member.
DO $$
DECLARE
    link record;
BEGIN
    FOR link IN SELECT * FROM (VALUES
        ('findings', 'audit_id', 'audits', 'id', 'audit', 'findings'),
        ('findings', 'team_id', 'teams', 'id', 'team', 'findings'),
        ('clause_links', 'finding_id', 'findings', 'id', 'finding', 'links'),
        ('clause_links', 'clause_id', 'clauses', 'id', 'clause', 'links'),
        ('comments', 'finding_id', 'findings', 'id', 'finding', 'comments'),
        ('comments', 'created_by', 'members', 'user_id', 'author', 'comments'),
        ('scoped_clauses', 'audit_id', 'audits', 'id', 'audit', 'scoped'),
        ('scoped_clauses', 'clause_id', 'clauses', 'id', 'clause', 'tests'),
        ('scoped_clauses', 'tested_by', 'members', 'user_id', 'tester', 'tests'),
        ('clauses', 'standard_id', 'standards', 'id', 'standard', 'clauses'),
        ('clauses', 'parent_id', 'clauses', 'id', 'parent', 'children'),
        ('team_members', 'team_id', 'teams', 'id', 'team', 'members'),
        ('team_members', 'user_id', 'members', 'user_id', 'user', 'memberships'),
        ('log_entries', 'actor_id', 'members', 'user_id', 'agent', 'entries')
    ) AS links (source, source_key, target, target_key, field, list) LOOP
        EXECUTE format('ALTER TABLE graphile.%1$I ADD CONSTRAINT %5$I FOREIGN KEY (tenant_id, %2$I)
                            REFERENCES graphile.%3$I (tenant_id, %4$I) NOT VALID;
                        COMMENT ON CONSTRAINT %5$I ON graphile.%1$I IS %6$L',
                       link.source, link.source_key, link.target, link.target_key, link.field,
                       format(E'@fieldName %s\n@foreignFieldName %s', link.field, link.list));
    END LOOP;
END
$$;

-- Each list gets an index in the order in which PostGraphile reads it, where Tickmark's tables have none.
CREATE INDEX ON graphile.scoped_clauses (tenant_id, audit_id, id);
CREATE INDEX ON graphile.clause_links (tenant_id, finding_id, id);
CREATE INDEX ON graphile.clauses (tenant_id, standard_id, level, sort_key, id);
CREATE INDEX ON graphile.clauses (tenant_id, parent_id, sort_key, id);
CREATE INDEX ON graphile.team_members (tenant_id, team_id, id);
CREATE INDEX ON graphile.log_entries (tenant_id, module, idx);

VACUUM ANALYZE;
CHECKPOINT;
