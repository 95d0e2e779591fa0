-- Each run of three bytes within a word, as a number. The tenant is mixed in, so that no two share a list in the index.
CREATE FUNCTION tickmark_trigrams(tenant uuid, words text) RETURNS integer[] LANGUAGE plpgsql IMMUTABLE AS $$
DECLARE
    bytes bytea := convert_to(words, 'UTF8');
    salt integer := ('x' || right(tenant::text, 8))::bit(32)::integer;
BEGIN
    RETURN ARRAY(
        SELECT DISTINCT salt # (a << 16) # (b << 8) # c
        FROM (SELECT generate_series(2, length(bytes) - 1) AS n) places,
            LATERAL (SELECT get_byte(bytes, n - 2) AS a, get_byte(bytes, n - 1) AS b, get_byte(bytes, n) AS c) run
        WHERE least(a, b, c) > 32);
END
$$;

-- A table of its own, because an index on `findings` would be written again at every transition.
CREATE TABLE search_index (
    tenant_id uuid NOT NULL,
    number integer NOT NULL,
    trigrams integer[] NOT NULL,
    PRIMARY KEY (tenant_id, number)
);

-- Row-level security binds the tables' owner too.
DO $$
DECLARE
    tenant uuid;
BEGIN
    PERFORM set_config('tickmark.tenant', id::text, true) FROM workspaces;
    FOREACH tenant IN ARRAY ARRAY(SELECT id FROM tenants) LOOP
        PERFORM set_config('tickmark.tenant', tenant::text, true);
        INSERT INTO search_index
            SELECT tenant, number, tickmark_trigrams(tenant, search_text) FROM findings WHERE tenant_id = tenant
            ON CONFLICT DO NOTHING;
    END LOOP;
END
$$;

-- Every search reads all that is pending, so little may be.
CREATE INDEX search_index_trigrams ON search_index USING gin (trigrams) WITH (gin_pending_list_limit = 512);
{guard}

-- Under row-level security PostgreSQL uses no index for a query's `@>`, but it does for a policy's. So the policy holds
-- the search, and lets all of a tenant's rows through while there is none. `IS TRUE` keeps the planner from the primary
-- key, by which it would read all of them.
ALTER POLICY own_rows ON search_index
    USING (((tenant_id = (SELECT NULLIF(current_setting('tickmark.tenant', true), '')::uuid)) IS TRUE)
        AND trigrams @> (SELECT COALESCE(NULLIF(current_setting('tickmark.search', true), ''), '{}')::integer[]));

-- The numbers of the findings that may hold all the words.
CREATE FUNCTION tickmark_search(tenant uuid, words text, most integer) RETURNS SETOF integer
LANGUAGE plpgsql SET enable_seqscan = off AS $$
BEGIN
    PERFORM set_config('tickmark.search', tickmark_trigrams(tenant, words)::text, true);
    RETURN QUERY SELECT number FROM search_index LIMIT most;
    PERFORM set_config('tickmark.search', '', true);
END
$$;

CREATE FUNCTION tickmark_index_text() RETURNS trigger LANGUAGE plpgsql SET enable_bitmapscan = off AS $$
BEGIN
    IF TG_OP = 'DELETE' THEN
        DELETE FROM search_index WHERE tenant_id = OLD.tenant_id AND number = OLD.number;
    ELSE
        INSERT INTO search_index VALUES (NEW.tenant_id, NEW.number, tickmark_trigrams(NEW.tenant_id, NEW.search_text))
            ON CONFLICT (tenant_id, number) DO UPDATE SET trigrams = excluded.trigrams;
    END IF;
    RETURN NULL;
END
$$;

CREATE TRIGGER text_comes_or_goes AFTER INSERT OR DELETE ON findings
    FOR EACH ROW EXECUTE FUNCTION tickmark_index_text();
CREATE TRIGGER text_changes AFTER UPDATE ON findings
    FOR EACH ROW WHEN (OLD.search_text <> NEW.search_text) EXECUTE FUNCTION tickmark_index_text();
