-- Entries of one lane share their fate, as those for one peer do. Each lane is worked off by itself.
ALTER TABLE outbox ADD COLUMN lane TEXT NOT NULL DEFAULT '';

UPDATE outbox
SET lane = COALESCE((SELECT CAST(peer AS TEXT) FROM messaging_messages m WHERE m.id = outbox.subject), '')
WHERE queue = 'messaging';

CREATE INDEX outbox_by_lane ON outbox (queue, state, lane, key);
