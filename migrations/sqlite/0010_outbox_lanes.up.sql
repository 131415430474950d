-- Entries of one lane share their fate, as those for one peer do. Each lane is worked off by itself.
ALTER TABLE outbox ADD COLUMN lane TEXT NOT NULL DEFAULT '';

UPDATE outbox
SET lane = COALESCE((SELECT CAST(peer AS TEXT) FROM messaging_messages m WHERE m.id = outbox.subject), '')
WHERE queue = 'messaging';

CREATE INDEX outbox_by_lane ON outbox (queue, state, lane, key);

-- Somebody has dealt with the message's trouble.
ALTER TABLE messaging_messages ADD COLUMN dismissed BOOLEAN NOT NULL DEFAULT FALSE;
-- The latest sending of our AppRec for an incoming message has met a transport error.
ALTER TABLE messaging_messages ADD COLUMN receipt_failed BOOLEAN NOT NULL DEFAULT FALSE;

UPDATE messaging_messages
SET receipt_failed = TRUE
WHERE direction = 'incoming' AND key IN (
    SELECT failure.message_key
    FROM messaging_events failure
    WHERE failure.kind = 'transport-error' AND NOT EXISTS (
        SELECT 1 FROM messaging_events resend
        WHERE resend.message_key = failure.message_key AND resend.key > failure.key AND resend.kind = 'receipt-queued'
    )
);

-- The messages that wait for an answer or for a person. Queries repeat this condition word for word.
CREATE INDEX messaging_messages_open ON messaging_messages (state, key)
WHERE NOT dismissed
    AND ((state = 'sent' AND receipt <> 'none') OR state = 'rejected' OR state = 'transport-error' OR receipt_failed);

-- What the Address Registry last said of own parties and their colleagues. It outlasts an outage and a restart,
-- and tells commands and other nodes.
CREATE TABLE messaging_listings (
    her_id        INTEGER PRIMARY KEY,
    -- The configured party whose queues and keys a colleague shares, or 0.
    host          INTEGER NOT NULL,
    name          TEXT NOT NULL,
    -- Both are JSON. The former queues are still read for a while after moved_at.
    queues        TEXT NOT NULL,
    former_queues TEXT NOT NULL,
    moved_at      INTEGER,
    trouble       TEXT NOT NULL,
    cause         TEXT NOT NULL,
    trouble_since INTEGER
);
