-- Bulk requests. The JSON columns hold the types of package hp.

CREATE TABLE bulk_requests (
    key             INTEGER PRIMARY KEY AUTOINCREMENT,
    id              TEXT NOT NULL UNIQUE,
    state           TEXT NOT NULL,
    channel         TEXT NOT NULL,
    caller          TEXT NOT NULL,
    proven          BOOLEAN NOT NULL,
    call_id         TEXT NOT NULL,
    data_message_id TEXT NOT NULL,
    ais_request_id  TEXT NOT NULL,
    context         TEXT NOT NULL,
    target          TEXT NOT NULL,
    definition      TEXT NOT NULL,
    -- What makes a submission a repeat of this one, and what its content must then be.
    repeat_key      BLOB NOT NULL UNIQUE,
    fingerprint     BLOB NOT NULL,
    reasons         TEXT NOT NULL,
    reason_count    INTEGER NOT NULL,
    call_prefix     TEXT NOT NULL UNIQUE,
    total           INTEGER NOT NULL,
    queued          INTEGER NOT NULL DEFAULT 0,
    succeeded       INTEGER NOT NULL DEFAULT 0,
    failed          INTEGER NOT NULL DEFAULT 0,
    unknown         INTEGER NOT NULL DEFAULT 0,
    cancelled       BOOLEAN NOT NULL DEFAULT FALSE,
    purged          BOOLEAN NOT NULL DEFAULT FALSE,
    received_at     INTEGER NOT NULL,
    started_at      INTEGER,
    finished_at     INTEGER,
    result_id       TEXT NOT NULL,
    parts           INTEGER NOT NULL
);
CREATE INDEX bulk_requests_by_state ON bulk_requests (state);
CREATE INDEX bulk_requests_by_time ON bulk_requests (received_at);
CREATE INDEX bulk_requests_by_call ON bulk_requests (call_id);
CREATE INDEX bulk_requests_by_data_message ON bulk_requests (data_message_id);
CREATE INDEX bulk_requests_by_ais_request ON bulk_requests (ais_request_id);
CREATE INDEX bulk_requests_to_purge ON bulk_requests (finished_at) WHERE NOT purged;

CREATE TABLE bulk_uploads (
    caller     TEXT NOT NULL,
    id         TEXT NOT NULL,
    size       INTEGER NOT NULL,
    expires_at INTEGER NOT NULL,
    content    BLOB NOT NULL,
    PRIMARY KEY (caller, id)
);

-- Validated rows, as JSON Lines, until the initiator makes items of them. They are written before
-- their request is, so that no transaction is long; those that no request followed are swept away.
CREATE TABLE bulk_chunks (
    request_id     TEXT NOT NULL,
    first_position INTEGER NOT NULL,
    written_at     INTEGER NOT NULL,
    content        BLOB NOT NULL,
    PRIMARY KEY (request_id, first_position)
);

-- Items without a result.
CREATE TABLE bulk_items (
    request_key  INTEGER NOT NULL,
    position     INTEGER NOT NULL,
    content      TEXT NOT NULL,
    -- Claims that may have reached the back end.
    attempts     INTEGER NOT NULL DEFAULT 0,
    -- Attempts that got no answer although other items did.
    strikes      INTEGER NOT NULL DEFAULT 0,
    -- A result that needs one more step.
    pending      TEXT,
    lease_owner  TEXT,
    leased_until INTEGER,
    PRIMARY KEY (request_key, position)
) WITHOUT ROWID;
CREATE INDEX bulk_items_leased ON bulk_items (leased_until) WHERE leased_until IS NOT NULL;

CREATE TABLE bulk_results (
    request_key INTEGER NOT NULL,
    position    INTEGER NOT NULL,
    max_size    INTEGER NOT NULL,
    answer_id   TEXT NOT NULL,
    content     TEXT NOT NULL,
    PRIMARY KEY (request_key, position)
);
CREATE INDEX bulk_results_by_answer ON bulk_results (answer_id);

-- Fixed when a request finishes, so that a part stays the same whatever the configuration becomes.
CREATE TABLE bulk_parts (
    request_key    INTEGER NOT NULL,
    number         INTEGER NOT NULL,
    first_position INTEGER NOT NULL,
    last_position  INTEGER NOT NULL,
    PRIMARY KEY (request_key, number)
) WITHOUT ROWID;

-- Its one row is locked by whoever claims or settles items, so that limits hold across nodes.
CREATE TABLE bulk_scheduler (lock INTEGER PRIMARY KEY);
INSERT INTO bulk_scheduler (lock) VALUES (1);

CREATE TABLE bulk_pauses (
    kind     TEXT NOT NULL,
    name     TEXT NOT NULL,
    since    INTEGER NOT NULL,
    cause    TEXT NOT NULL,
    failures INTEGER NOT NULL,
    probe_at INTEGER,
    PRIMARY KEY (kind, name)
);

-- What each processor is doing, for monitoring.
CREATE TABLE bulk_processors (
    owner       TEXT PRIMARY KEY,
    activity    TEXT NOT NULL,
    valid_until INTEGER NOT NULL
);

-- When each caller's allowance of polls is whole again.
CREATE TABLE bulk_polls (
    caller  TEXT PRIMARY KEY,
    full_at INTEGER NOT NULL
);
