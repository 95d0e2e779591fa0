CREATE TABLE search_records (
    tenant_id uuid NOT NULL,
    id uuid NOT NULL,
    source text NOT NULL,
    trigrams integer[] NOT NULL,
    PRIMARY KEY (tenant_id, id)
);
CREATE INDEX search_records_trigrams ON search_records USING gin (trigrams) WITH (gin_pending_list_limit = 512);
{guard}

-- As for `search_index`, the policy holds the search, since only there does `@>` use the index.
ALTER POLICY own_rows ON search_records
    USING (((tenant_id = (SELECT NULLIF(current_setting('tickmark.tenant', true), '')::uuid)) IS TRUE)
        AND trigrams @> (SELECT COALESCE(NULLIF(current_setting('tickmark.search', true), ''), '{}')::integer[]));

-- The ids of a table's rows that may hold all the words.
CREATE FUNCTION tickmark_search_records(tenant uuid, words text, searched text, most integer) RETURNS SETOF uuid
LANGUAGE plpgsql SET enable_seqscan = off AS $$
BEGIN
    PERFORM set_config('tickmark.search', tickmark_trigrams(tenant, words)::text, true);
    RETURN QUERY SELECT id FROM search_records WHERE source = searched LIMIT most;
    PERFORM set_config('tickmark.search', '', true);
END
$$;

CREATE FUNCTION tickmark_index_record() RETURNS trigger LANGUAGE plpgsql SET enable_bitmapscan = off AS $$
BEGIN
    IF TG_OP = 'DELETE' THEN
        DELETE FROM search_records WHERE tenant_id = OLD.tenant_id AND id = OLD.id;
    ELSE
        INSERT INTO search_records
            VALUES (NEW.tenant_id, NEW.id, TG_TABLE_NAME, tickmark_trigrams(NEW.tenant_id, NEW.search_text))
            ON CONFLICT (tenant_id, id) DO UPDATE SET trigrams = excluded.trigrams;
    END IF;
    RETURN NULL;
END
$$;

-- For each table:
ALTER TABLE {table} ADD COLUMN search_text {text} NOT NULL DEFAULT '';
CREATE TRIGGER text_comes_or_goes AFTER INSERT OR DELETE ON {table}
    FOR EACH ROW EXECUTE FUNCTION tickmark_index_record();
CREATE TRIGGER text_changes AFTER UPDATE ON {table}
    FOR EACH ROW WHEN (OLD.search_text <> NEW.search_text) EXECUTE FUNCTION tickmark_index_record();
