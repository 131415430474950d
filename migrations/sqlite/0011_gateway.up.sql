-- The calls that came with an Idempotency-Key. A row is written before the back end is called. One that has no
-- answer is under way while its lease lasts, and of unknown outcome after that.
CREATE TABLE gateway_calls (
    key          INTEGER PRIMARY KEY AUTOINCREMENT,
    service      TEXT NOT NULL,
    client       TEXT NOT NULL,
    key_hash     BLOB NOT NULL,
    -- The method and the path's template, never the path.
    operation    TEXT NOT NULL,
    request_id   TEXT NOT NULL,
    began_at     INTEGER NOT NULL,
    leased_until INTEGER NOT NULL,
    -- Hashes of the request under its Idempotency-Key, which is not stored. Either is NULL if it is not known.
    head_hash    BLOB,
    body_hash    BLOB,
    -- NULL until the call is known to have been made.
    expires_at   INTEGER,
    -- The answer's status, or 0. Its header is NULL if the answer is not kept.
    status       INTEGER NOT NULL DEFAULT 0,
    header       BLOB,
    body         BLOB
);
CREATE UNIQUE INDEX gateway_calls_by_key ON gateway_calls (service, client, key_hash);
CREATE INDEX gateway_calls_by_expiry ON gateway_calls (expires_at);

-- What has failed, and has not worked since.
CREATE TABLE gateway_troubles (
    kind     TEXT NOT NULL,
    subject  TEXT NOT NULL,
    client   TEXT NOT NULL,
    cause    TEXT NOT NULL,
    remedy   TEXT NOT NULL,
    first_at INTEGER NOT NULL,
    last_at  INTEGER NOT NULL,
    calls    INTEGER NOT NULL,
    PRIMARY KEY (kind, subject, client)
);
