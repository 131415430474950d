-- True from just before a call that has an effect until its reply shows what became of it.
ALTER TABLE bulk_items ADD COLUMN in_doubt BOOLEAN NOT NULL DEFAULT FALSE;

-- Schema 6 recorded no intent, so any claim that it counted may have been sent.
UPDATE bulk_items SET in_doubt = TRUE WHERE attempts > 0 AND pending IS NULL;
-- It made all attempts under the item's first id, also those that it did not count.
UPDATE bulk_items SET attempts = 1 WHERE lease_owner IS NOT NULL;

-- The one request that a pause holds, or 0 for all that it concerns.
ALTER TABLE bulk_pauses ADD COLUMN request_key BIGINT NOT NULL DEFAULT 0;
-- True if a system's pause lets calls to the other system go on.
ALTER TABLE bulk_pauses ADD COLUMN spares_others BOOLEAN NOT NULL DEFAULT FALSE;
-- How many writes were lost in testing the pause, and when the next may be risked.
ALTER TABLE bulk_pauses ADD COLUMN lost_writes BIGINT NOT NULL DEFAULT 0;
ALTER TABLE bulk_pauses ADD COLUMN write_probe_at BIGINT;
