-- A finding's key in the index is its tenant's range in the upper 32 bits and its number in the lower. The row ids of
-- `findings` would not do: VACUUM may change them.
CREATE TABLE search_ranges (id INTEGER PRIMARY KEY, tenant_id BLOB NOT NULL UNIQUE);

-- It keeps neither the text nor positions. The text is folded already. With `secure-delete`, programs built on SQLite
-- before 3.42 could not read the file, so an erasure merges the index instead.
CREATE VIRTUAL TABLE search_index USING fts5 (
    words, content = '', detail = none, columnsize = 0, tokenize = 'trigram case_sensitive 1'
);

INSERT INTO search_ranges (tenant_id) SELECT DISTINCT tenant_id FROM findings;
INSERT INTO search_index (rowid, words)
    SELECT (r.id << 32) + f.number, f.search_text FROM search_ranges r JOIN findings f USING (tenant_id) ORDER BY 1;
{guard}

CREATE TRIGGER findings_text_comes AFTER INSERT ON findings BEGIN
    INSERT INTO search_ranges (tenant_id)
        SELECT NEW.tenant_id WHERE NOT EXISTS (SELECT 1 FROM search_ranges WHERE tenant_id = NEW.tenant_id);
    INSERT INTO search_index (rowid, words)
        SELECT (id << 32) + NEW.number, NEW.search_text FROM search_ranges WHERE tenant_id = NEW.tenant_id;
END;

CREATE TRIGGER findings_text_changes AFTER UPDATE OF search_text ON findings
WHEN OLD.search_text <> NEW.search_text BEGIN
    INSERT INTO search_index (search_index, rowid, words)
        SELECT 'delete', (id << 32) + OLD.number, OLD.search_text FROM search_ranges WHERE tenant_id = OLD.tenant_id;
    INSERT INTO search_index (rowid, words)
        SELECT (id << 32) + NEW.number, NEW.search_text FROM search_ranges WHERE tenant_id = NEW.tenant_id;
END;

CREATE TRIGGER findings_text_goes AFTER DELETE ON findings BEGIN
    INSERT INTO search_index (search_index, rowid, words)
        SELECT 'delete', (id << 32) + OLD.number, OLD.search_text FROM search_ranges WHERE tenant_id = OLD.tenant_id;
END;
