-- One row for each form that has come, by any channel.
CREATE TABLE forms (
    key              INTEGER PRIMARY KEY AUTOINCREMENT,
    id               TEXT NOT NULL,
    channel          TEXT NOT NULL,
    caller           TEXT NOT NULL,
    -- The sender's own id for it: a dmID, an AgendaZadostId or an Idempotency-Key.
    call_id          TEXT NOT NULL,
    -- A hash of what was asked, which tells a repeat from another use of that id. It is NULL once purged.
    fingerprint      BLOB,
    product          TEXT NOT NULL,
    -- Long work has workers of its own, so that an extract never waits for it.
    is_long          BOOLEAN NOT NULL,
    state            TEXT NOT NULL,
    received_at      INTEGER NOT NULL,
    finished_at      INTEGER,
    cancelled        BOOLEAN NOT NULL DEFAULT FALSE,
    purged           BOOLEAN NOT NULL DEFAULT FALSE,
    -- The form as it came, and who sent it.
    submission       TEXT,
    -- What has been found out so far: the kind of user who sent it, the records service's numbers, and any refusal.
    author           TEXT NOT NULL DEFAULT '',
    reference_number TEXT NOT NULL DEFAULT '',
    file_mark        TEXT NOT NULL DEFAULT '',
    refusal_code     TEXT NOT NULL DEFAULT '',
    refusal          TEXT NOT NULL DEFAULT '',
    -- What the last attempt could not get past.
    waits_for        TEXT NOT NULL DEFAULT '',
    cause            TEXT NOT NULL DEFAULT '',
    attempts         INTEGER NOT NULL DEFAULT 0,
    lease_owner      TEXT,
    leased_until     INTEGER
);
CREATE UNIQUE INDEX forms_by_id ON forms (id);
CREATE UNIQUE INDEX forms_by_call ON forms (call_id, channel, caller);
CREATE INDEX forms_by_reference_number ON forms (reference_number);
CREATE INDEX forms_by_state ON forms (state, is_long, key);
CREATE INDEX forms_to_purge ON forms (purged, finished_at);

-- The files of a form's answer. While the form waits, its PDF has no seal yet.
CREATE TABLE form_files (
    form_key  INTEGER NOT NULL,
    position  INTEGER NOT NULL,
    name      TEXT NOT NULL,
    mime_type TEXT NOT NULL,
    content   BLOB NOT NULL,
    PRIMARY KEY (form_key, position)
);

-- The calls to a register that forms make, or wait to make. They count against the same limits as bulk items.
CREATE TABLE register_slots (
    key          INTEGER PRIMARY KEY AUTOINCREMENT,
    context      TEXT NOT NULL,
    leased_until INTEGER NOT NULL
);
