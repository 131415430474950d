-- Each node reports on each link by itself, so that one node's trouble neither hides nor is hidden by the others.
CREATE TABLE messaging_link_reports (
    name    TEXT NOT NULL REFERENCES messaging_links,
    node    TEXT NOT NULL,
    up      BOOLEAN NOT NULL,
    cause   TEXT NOT NULL,
    since   INTEGER,
    seen_at INTEGER NOT NULL,
    PRIMARY KEY (name, node)
);
INSERT INTO messaging_link_reports (name, node, up, cause, since, seen_at)
    SELECT name, '', up, cause, since, seen_at FROM messaging_links WHERE seen_at IS NOT NULL;
ALTER TABLE messaging_links DROP COLUMN up;
ALTER TABLE messaging_links DROP COLUMN cause;
ALTER TABLE messaging_links DROP COLUMN since;
ALTER TABLE messaging_links DROP COLUMN seen_at;

-- An audit entry can be deleted only while this table names a later time. It has a row only inside the
-- transaction that applies the retention, so a stray DELETE is still refused.
CREATE TABLE audit_expiry (
    made_before INTEGER PRIMARY KEY
);

DROP TRIGGER audit_entries_never_go;
CREATE TRIGGER audit_entries_go_when_expired BEFORE DELETE ON audit_entries
WHEN NOT EXISTS (SELECT 1 FROM audit_expiry WHERE OLD.at < made_before)
BEGIN
    SELECT RAISE(ABORT, 'the audit trail is append-only');
END;
DROP TRIGGER audit_failures_never_go;
CREATE TRIGGER audit_failures_go_when_expired BEFORE DELETE ON audit_failures
WHEN NOT EXISTS (SELECT 1 FROM audit_expiry JOIN audit_entries ON at < made_before WHERE key = OLD.entry_key)
BEGIN
    SELECT RAISE(ABORT, 'the audit trail is append-only');
END;
