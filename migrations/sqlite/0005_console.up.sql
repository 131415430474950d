-- The audit trail. An entry is written before its action, and a failure is added after it.
CREATE TABLE audit_entries (
    key     INTEGER PRIMARY KEY AUTOINCREMENT,
    at      INTEGER NOT NULL,
    actor   TEXT NOT NULL,
    via     TEXT NOT NULL,
    action  TEXT NOT NULL,
    subject TEXT NOT NULL,
    detail  TEXT NOT NULL
);
CREATE INDEX audit_entries_by_time ON audit_entries (at);
CREATE INDEX audit_entries_by_actor ON audit_entries (actor, key);
CREATE INDEX audit_entries_by_action ON audit_entries (action, key);
CREATE INDEX audit_entries_by_subject ON audit_entries (subject, key);
CREATE INDEX audit_entries_by_detail ON audit_entries (detail, key);

CREATE TABLE audit_failures (
    entry_key INTEGER PRIMARY KEY REFERENCES audit_entries,
    cause     TEXT NOT NULL
);

CREATE TRIGGER audit_entries_never_change BEFORE UPDATE ON audit_entries
BEGIN
    SELECT RAISE(ABORT, 'the audit trail is append-only');
END;
CREATE TRIGGER audit_entries_never_go BEFORE DELETE ON audit_entries
BEGIN
    SELECT RAISE(ABORT, 'the audit trail is append-only');
END;
CREATE TRIGGER audit_failures_never_change BEFORE UPDATE ON audit_failures
BEGIN
    SELECT RAISE(ABORT, 'the audit trail is append-only');
END;
CREATE TRIGGER audit_failures_never_go BEFORE DELETE ON audit_failures
BEGIN
    SELECT RAISE(ABORT, 'the audit trail is append-only');
END;

-- The audit trail names a voter by a hash under this secret, which goes when the election is purged.
CREATE TABLE mirror_pseudonym_secrets (
    election TEXT PRIMARY KEY REFERENCES mirror_elections,
    secret   BLOB NOT NULL
);

CREATE TABLE console_sessions (
    hash       BLOB PRIMARY KEY,
    expires_at INTEGER NOT NULL
);

-- Only the latest request of each consumer is kept.
CREATE TABLE evoters_consumers (
    election_id INTEGER NOT NULL REFERENCES evoters_elections ON DELETE CASCADE,
    client      TEXT NOT NULL,
    asked_at    INTEGER NOT NULL,
    -- The last number that it was sent.
    sent_up_to  INTEGER NOT NULL,
    PRIMARY KEY (election_id, client)
);

CREATE INDEX messaging_errors_by_time ON messaging_errors (at);
