-- The messaging bridge. The JSON columns hold the types of package nhn.

-- A row outlives its purged documents, so that a late duplicate is still known.
CREATE TABLE messaging_messages (
    key             INTEGER PRIMARY KEY AUTOINCREMENT,
    id              TEXT NOT NULL UNIQUE,
    direction       TEXT NOT NULL,
    own             INTEGER NOT NULL,
    peer            INTEGER NOT NULL,
    function        TEXT NOT NULL,
    msg_id          TEXT NOT NULL,
    amqp_id         TEXT NOT NULL,
    conversation_id TEXT NOT NULL,
    action          TEXT NOT NULL,
    state           TEXT NOT NULL,
    receipt         TEXT NOT NULL,
    resends         INTEGER NOT NULL DEFAULT 0,
    fingerprint     BLOB,
    created_at      INTEGER NOT NULL,
    sent_at         INTEGER,
    purged          BOOLEAN NOT NULL DEFAULT FALSE,
    UNIQUE (msg_id, direction, own, peer)
);
CREATE INDEX messaging_messages_by_state ON messaging_messages (state, key);
CREATE INDEX messaging_messages_to_purge ON messaging_messages (created_at) WHERE NOT purged;

CREATE TABLE messaging_idempotency_keys (
    own             INTEGER NOT NULL,
    idempotency_key TEXT NOT NULL,
    message_key     INTEGER NOT NULL,
    fingerprint     BLOB NOT NULL,
    PRIMARY KEY (own, idempotency_key)
);

-- A message's document, and our AppRec for it.
CREATE TABLE messaging_documents (
    message_key INTEGER NOT NULL,
    part        TEXT NOT NULL,
    content     BLOB NOT NULL,
    PRIMARY KEY (message_key, part)
);

-- The history. It also has every AMQP id that a message or its receipt has travelled under.
CREATE TABLE messaging_events (
    key         INTEGER PRIMARY KEY AUTOINCREMENT,
    message_key INTEGER NOT NULL,
    at          INTEGER NOT NULL,
    kind        TEXT NOT NULL,
    amqp_id     TEXT NOT NULL,
    codes       TEXT NOT NULL
);
CREATE INDEX messaging_events_by_message ON messaging_events (message_key);
CREATE INDEX messaging_events_by_amqp_id ON messaging_events (amqp_id);

CREATE TABLE messaging_errors (
    key         INTEGER PRIMARY KEY AUTOINCREMENT,
    fingerprint BLOB NOT NULL UNIQUE,
    direction   TEXT NOT NULL,
    own         INTEGER NOT NULL,
    peer        INTEGER NOT NULL,
    fault       TEXT NOT NULL,
    amqp_id     TEXT NOT NULL,
    message_id  TEXT NOT NULL,
    at          INTEGER NOT NULL
);

CREATE TABLE messaging_dead_letters (
    key         INTEGER PRIMARY KEY AUTOINCREMENT,
    -- NULL from when it is handed to the outbox, so that it can come back.
    fingerprint BLOB UNIQUE,
    own         INTEGER NOT NULL,
    envelope    TEXT NOT NULL,
    cause       TEXT NOT NULL,
    at          INTEGER NOT NULL,
    body        BLOB NOT NULL
);

-- Our synchronous calls that wait. The node that takes the reply leaves it here, encrypted for the node that waits.
CREATE TABLE messaging_calls (
    amqp_id    TEXT PRIMARY KEY,
    peer       INTEGER NOT NULL,
    public_key BLOB NOT NULL,
    expires_at INTEGER NOT NULL,
    result     BLOB
);

-- The queues that are read, and the outbox.
CREATE TABLE messaging_links (
    name    TEXT PRIMARY KEY,
    paused  BOOLEAN NOT NULL DEFAULT FALSE,
    up      BOOLEAN NOT NULL DEFAULT FALSE,
    cause   TEXT NOT NULL DEFAULT '',
    since   INTEGER,
    seen_at INTEGER
);

-- Its one row is locked by every writer, so that duplicates are found and the inbox's keys appear in order.
CREATE TABLE messaging_writer (lock INTEGER PRIMARY KEY);
INSERT INTO messaging_writer (lock) VALUES (1);
