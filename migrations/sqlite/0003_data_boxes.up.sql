-- What must go out, written in the transaction that causes it. All services share it.
CREATE TABLE outbox (
    key          INTEGER PRIMARY KEY AUTOINCREMENT,
    queue        TEXT NOT NULL,
    -- What the entry belongs to. Entries with one subject go out in order.
    subject      TEXT NOT NULL,
    content      TEXT NOT NULL,
    state        TEXT NOT NULL,
    created_at   INTEGER NOT NULL,
    settled_at   INTEGER,
    -- The peer's id for it once it is sent, and until then why it is not.
    receipt      TEXT NOT NULL DEFAULT '',
    cause        TEXT NOT NULL DEFAULT '',
    attempts     INTEGER NOT NULL DEFAULT 0,
    lease_owner  TEXT,
    leased_until INTEGER
);
CREATE INDEX outbox_by_state ON outbox (queue, state, key);
CREATE INDEX outbox_by_subject ON outbox (queue, subject, key);

-- The sender's references, which the replies to a data message carry.
ALTER TABLE bulk_requests ADD COLUMN sender_references TEXT NOT NULL DEFAULT '{}';
CREATE UNIQUE INDEX bulk_requests_one_for_each_data_message ON bulk_requests (data_message_id) WHERE data_message_id <> '';

-- The data messages of the requests that are still new.
CREATE TABLE bulk_inbox (
    request_key  INTEGER PRIMARY KEY,
    message      TEXT NOT NULL,
    attempts     INTEGER NOT NULL DEFAULT 0,
    lease_owner  TEXT,
    leased_until INTEGER
);
