-- The index needs a whole number for each row. A row has one here exactly while its text is in the index.
CREATE TABLE search_keys (
    id INTEGER PRIMARY KEY,
    tenant_id BLOB NOT NULL,
    record BLOB NOT NULL,
    source TEXT NOT NULL,
    UNIQUE (tenant_id, record)
);
{guard}

CREATE VIRTUAL TABLE search_records USING fts5 (
    words, content = '', detail = none, columnsize = 0, tokenize = 'trigram case_sensitive 1'
);

-- For each table:
ALTER TABLE {table} ADD COLUMN search_text {text} NOT NULL DEFAULT '';

CREATE TRIGGER {table}_text_comes AFTER INSERT ON {table} BEGIN
    INSERT INTO search_keys (tenant_id, record, source) VALUES (NEW.tenant_id, NEW.id, '{table}');
    INSERT INTO search_records (rowid, words)
        SELECT id, NEW.search_text FROM search_keys WHERE tenant_id = NEW.tenant_id AND record = NEW.id;
END;

CREATE TRIGGER {table}_text_changes AFTER UPDATE OF search_text ON {table}
WHEN OLD.search_text <> NEW.search_text BEGIN
    INSERT INTO search_records (search_records, rowid, words)
        SELECT 'delete', id, OLD.search_text FROM search_keys WHERE tenant_id = OLD.tenant_id AND record = OLD.id;
    INSERT INTO search_keys (tenant_id, record, source) SELECT NEW.tenant_id, NEW.id, '{table}'
        WHERE NOT EXISTS (SELECT 1 FROM search_keys WHERE tenant_id = NEW.tenant_id AND record = NEW.id);
    INSERT INTO search_records (rowid, words)
        SELECT id, NEW.search_text FROM search_keys WHERE tenant_id = NEW.tenant_id AND record = NEW.id;
END;

CREATE TRIGGER {table}_text_goes AFTER DELETE ON {table} BEGIN
    INSERT INTO search_records (search_records, rowid, words)
        SELECT 'delete', id, OLD.search_text FROM search_keys WHERE tenant_id = OLD.tenant_id AND record = OLD.id;
    DELETE FROM search_keys WHERE tenant_id = OLD.tenant_id AND record = OLD.id;
END;
