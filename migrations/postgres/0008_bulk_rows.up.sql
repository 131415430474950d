-- Results that can be counted, filtered, joined to their rows and retried.

-- The rows of a request's items, kept until its result is purged.
CREATE TABLE bulk_rows (
    request_key BIGINT NOT NULL,
    position    BIGINT NOT NULL,
    content     TEXT NOT NULL,
    PRIMARY KEY (request_key, position)
);

-- An item that is still waiting has its row. That of a finished one is gone, and those are counted.
INSERT INTO bulk_rows (request_key, position, content) SELECT request_key, position, content FROM bulk_items;
ALTER TABLE bulk_requests ADD COLUMN items_without_row BIGINT NOT NULL DEFAULT 0;
UPDATE bulk_requests SET items_without_row = succeeded + failed + unknown;

-- Most results are ok and have no code. They are neither rewritten here nor indexed.
ALTER TABLE bulk_results ADD COLUMN outcome TEXT NOT NULL DEFAULT 'ok';
ALTER TABLE bulk_results ADD COLUMN code TEXT NOT NULL DEFAULT '';
UPDATE bulk_results
SET outcome = content::json ->> 'outcome', code = left(COALESCE(content::json ->> 'code', ''), 200)
WHERE content NOT LIKE '%"outcome":"ok"%' OR content LIKE '%"code":%';
CREATE INDEX bulk_results_notable ON bulk_results (request_key, position, outcome, code)
WHERE outcome <> 'ok' OR code <> '';

-- The request that retries a finished one's items with one outcome and code. The key keeps them out of a second.
CREATE TABLE bulk_retries (
    request_key BIGINT NOT NULL,
    outcome     TEXT NOT NULL,
    code        TEXT NOT NULL,
    retry_key   BIGINT NOT NULL,
    PRIMARY KEY (request_key, outcome, code)
);
CREATE INDEX bulk_retries_by_retry ON bulk_retries (retry_key);

-- The planner's statistics would keep sample values after a purge.
ALTER TABLE bulk_rows ALTER content SET STATISTICS 0;
