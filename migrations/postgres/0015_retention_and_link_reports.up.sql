-- Each node reports on each link by itself, so that one node's trouble neither hides nor is hidden by the others.
CREATE TABLE messaging_link_reports (
    name    TEXT NOT NULL REFERENCES messaging_links,
    node    TEXT NOT NULL,
    up      BOOLEAN NOT NULL,
    cause   TEXT NOT NULL,
    since   BIGINT,
    seen_at BIGINT NOT NULL,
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
    made_before BIGINT PRIMARY KEY
);

CREATE FUNCTION refuse_unexpired_entry() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF NOT EXISTS (SELECT 1 FROM audit_expiry WHERE OLD.at < made_before) THEN
        RAISE EXCEPTION 'the audit trail is append-only';
    END IF;
    RETURN OLD;
END
$$;
CREATE FUNCTION refuse_unexpired_failure() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF NOT EXISTS (SELECT 1 FROM audit_expiry JOIN audit_entries ON at < made_before WHERE key = OLD.entry_key) THEN
        RAISE EXCEPTION 'the audit trail is append-only';
    END IF;
    RETURN OLD;
END
$$;

DROP TRIGGER audit_entries_never_change ON audit_entries;
CREATE TRIGGER audit_entries_never_change BEFORE UPDATE OR TRUNCATE ON audit_entries
    FOR EACH STATEMENT EXECUTE FUNCTION refuse_change();
CREATE TRIGGER audit_entries_go_when_expired BEFORE DELETE ON audit_entries
    FOR EACH ROW EXECUTE FUNCTION refuse_unexpired_entry();
DROP TRIGGER audit_failures_never_change ON audit_failures;
CREATE TRIGGER audit_failures_never_change BEFORE UPDATE OR TRUNCATE ON audit_failures
    FOR EACH STATEMENT EXECUTE FUNCTION refuse_change();
CREATE TRIGGER audit_failures_go_when_expired BEFORE DELETE ON audit_failures
    FOR EACH ROW EXECUTE FUNCTION refuse_unexpired_failure();
