-- The event feed. Triggers write it, so that no change of state, by a server or a command, goes without its event.
-- The documentation of package store/events has the design.
-- Times come from julianday, since the sqlite3 of an operator's system may be too old for unixepoch('subsec').

CREATE TABLE events_feed (
    -- The key that seals cursors.
    secret           BLOB NOT NULL,
    -- The last position that has expired, and the mark that applied there.
    expired_position INTEGER NOT NULL,
    expired_mark     INTEGER NOT NULL
);
INSERT INTO events_feed (secret, expired_position, expired_mark) VALUES (randomblob(32), 0, 0);

CREATE TABLE events (
    position    INTEGER PRIMARY KEY AUTOINCREMENT,
    -- It tells this event from one that takes the same position after a restore.
    mark        INTEGER NOT NULL DEFAULT (random()),
    kind        TEXT NOT NULL,
    -- As package feed spells it.
    owner       TEXT NOT NULL DEFAULT '',
    id          TEXT NOT NULL,
    state       TEXT NOT NULL DEFAULT '',
    last_seq_no INTEGER NOT NULL DEFAULT 0,
    at          INTEGER NOT NULL
);
CREATE INDEX events_of_progress ON events (id) WHERE kind = 'mirror-progress';

-- SQLite commits in order, so its events get their positions at once. Only a backup of PostgreSQL passes through here.
CREATE TABLE events_pending (
    key         INTEGER PRIMARY KEY AUTOINCREMENT,
    kind        TEXT NOT NULL,
    owner       TEXT NOT NULL,
    id          TEXT NOT NULL,
    state       TEXT NOT NULL,
    last_seq_no INTEGER NOT NULL,
    at          INTEGER NOT NULL
);

CREATE TRIGGER bulk_request_added AFTER INSERT ON bulk_requests
BEGIN
    INSERT INTO events (kind, owner, id, state, at)
    VALUES ('bulk-request',
        CASE WHEN NEW.proven OR NEW.definition ->> 'repeats'
            THEN printf('ais %s %d', NEW.definition ->> 'ovm', NEW.definition ->> 'ais')
            ELSE NEW.channel || ' ' || NEW.caller END,
        NEW.id, NEW.state, CAST((julianday('now') - 2440587.5) * 86400000 AS INTEGER));
END;
CREATE TRIGGER bulk_request_changed AFTER UPDATE OF state ON bulk_requests WHEN NEW.state <> OLD.state
BEGIN
    INSERT INTO events (kind, owner, id, state, at)
    VALUES ('bulk-request',
        CASE WHEN NEW.proven OR NEW.definition ->> 'repeats'
            THEN printf('ais %s %d', NEW.definition ->> 'ovm', NEW.definition ->> 'ais')
            ELSE NEW.channel || ' ' || NEW.caller END,
        NEW.id, NEW.state, CAST((julianday('now') - 2440587.5) * 86400000 AS INTEGER));
END;

-- A caller on another channel cannot follow events, and may be a private person, so it is not named.
CREATE TRIGGER form_added AFTER INSERT ON forms
BEGIN
    INSERT INTO events (kind, owner, id, state, at)
    VALUES ('form', CASE NEW.channel WHEN 'x-road' THEN 'x-road ' || NEW.caller ELSE '' END,
        NEW.id, NEW.state, CAST((julianday('now') - 2440587.5) * 86400000 AS INTEGER));
END;
CREATE TRIGGER form_changed AFTER UPDATE OF state ON forms WHEN NEW.state <> OLD.state
BEGIN
    INSERT INTO events (kind, owner, id, state, at)
    VALUES ('form', CASE NEW.channel WHEN 'x-road' THEN 'x-road ' || NEW.caller ELSE '' END,
        NEW.id, NEW.state, CAST((julianday('now') - 2440587.5) * 86400000 AS INTEGER));
END;

CREATE TRIGGER message_added AFTER INSERT ON messaging_messages
BEGIN
    INSERT INTO events (kind, owner, id, state, at)
    VALUES ('message', 'party ' || NEW.own, NEW.id, NEW.state, CAST((julianday('now') - 2440587.5) * 86400000 AS INTEGER));
END;
CREATE TRIGGER message_changed AFTER UPDATE OF state ON messaging_messages WHEN NEW.state <> OLD.state
BEGIN
    INSERT INTO events (kind, owner, id, state, at)
    VALUES ('message', 'party ' || NEW.own, NEW.id, NEW.state, CAST((julianday('now') - 2440587.5) * 86400000 AS INTEGER));
END;

CREATE TRIGGER mirror_election_added AFTER INSERT ON mirror_elections
BEGIN
    INSERT INTO events (kind, id, state, at)
    VALUES ('mirror', NEW.name, NEW.state, CAST((julianday('now') - 2440587.5) * 86400000 AS INTEGER));
END;
CREATE TRIGGER mirror_election_changed AFTER UPDATE OF state ON mirror_elections WHEN NEW.state <> OLD.state
BEGIN
    INSERT INTO events (kind, id, state, at)
    VALUES ('mirror', NEW.name, NEW.state, CAST((julianday('now') - 2440587.5) * 86400000 AS INTEGER));
END;

CREATE TRIGGER mirror_resync_added AFTER INSERT ON mirror_resyncs
BEGIN
    INSERT INTO events (kind, id, state, at)
    VALUES ('mirror-resync', NEW.election, NEW.state, CAST((julianday('now') - 2440587.5) * 86400000 AS INTEGER));
END;
CREATE TRIGGER mirror_resync_changed AFTER UPDATE OF state ON mirror_resyncs WHEN NEW.state <> OLD.state
BEGIN
    INSERT INTO events (kind, id, state, at)
    VALUES ('mirror-resync', NEW.election, NEW.state, CAST((julianday('now') - 2440587.5) * 86400000 AS INTEGER));
END;

-- Only an election's latest progress is kept, since a series would tell when each vote was cast.
CREATE TRIGGER mirror_copy_added AFTER INSERT ON mirror_copies WHEN NEW.role = 'current'
BEGIN
    DELETE FROM events WHERE kind = 'mirror-progress' AND id = NEW.election;
    INSERT INTO events (kind, id, last_seq_no, at)
    VALUES ('mirror-progress', NEW.election, NEW.last_seq_no, CAST((julianday('now') - 2440587.5) * 86400000 AS INTEGER));
END;
CREATE TRIGGER mirror_copy_changed AFTER UPDATE OF last_seq_no, role ON mirror_copies
WHEN NEW.role = 'current' AND (NEW.last_seq_no <> OLD.last_seq_no OR OLD.role <> 'current')
BEGIN
    DELETE FROM events WHERE kind = 'mirror-progress' AND id = NEW.election;
    INSERT INTO events (kind, id, last_seq_no, at)
    VALUES ('mirror-progress', NEW.election, NEW.last_seq_no, CAST((julianday('now') - 2440587.5) * 86400000 AS INTEGER));
END;
