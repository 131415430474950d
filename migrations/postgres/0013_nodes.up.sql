-- Each server process writes its heartbeat here. A row goes a day after the last one.
CREATE TABLE nodes (
    id              TEXT PRIMARY KEY,
    name            TEXT NOT NULL,
    host            TEXT NOT NULL,
    version         TEXT NOT NULL,
    services        TEXT NOT NULL,
    started_at      BIGINT NOT NULL,
    seen_at         BIGINT NOT NULL,
    stopped         BOOLEAN NOT NULL,
    concerns        TEXT,
    -- An operator has asked the node to run doctor's checks, and it has not answered yet.
    checkup_wanted  BOOLEAN NOT NULL DEFAULT FALSE,
    checkup         TEXT
);

-- What a node has counted in each minute of its last day. It is one row that is rewritten, and not a row for each
-- minute, since the order in which rows were written would date the facts that were stored between them.
CREATE TABLE node_rates (
    node_id TEXT PRIMARY KEY,
    rates   TEXT NOT NULL
);
