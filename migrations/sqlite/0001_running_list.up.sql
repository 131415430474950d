-- The provider (EHS). No column holds the time of a vote.

CREATE TABLE evoters_elections (
    id              INTEGER PRIMARY KEY AUTOINCREMENT,
    name            TEXT NOT NULL UNIQUE,
    state           TEXT NOT NULL,
    last_seq_no     INTEGER NOT NULL,
    digest          BLOB NOT NULL,
    -- True until a collector's backlog has been read once.
    loading         BOOLEAN NOT NULL DEFAULT FALSE,
    -- Set once a collector has answered VOTING_END.
    served_until    INTEGER
);

CREATE TABLE evoters_collectors (
    election_id INTEGER PRIMARY KEY REFERENCES evoters_elections ON DELETE CASCADE,
    state       TEXT NOT NULL,
    last_seq_no INTEGER NOT NULL DEFAULT 0,
    synced_at   INTEGER,
    detail      TEXT NOT NULL DEFAULT ''
);

-- Facts have no foreign key, which would be checked row by row. Every write locks the parent.
CREATE TABLE evoters_facts (
    election_id INTEGER NOT NULL,
    seq_no      INTEGER NOT NULL,
    id_code     TEXT NOT NULL,
    voter_name  TEXT NOT NULL,
    kov_code    TEXT NOT NULL,
    district    INTEGER NOT NULL,
    digest      BLOB NOT NULL,
    PRIMARY KEY (election_id, seq_no)
) WITHOUT ROWID;

CREATE TRIGGER evoters_facts_never_change BEFORE UPDATE ON evoters_facts
BEGIN
    SELECT RAISE(ABORT, 'facts never change');
END;

-- Idempotency keys are hashed, because a caller's key may hold a time or a personal code.
CREATE TABLE evoters_recordings (
    election_id  INTEGER NOT NULL REFERENCES evoters_elections,
    key_hash     BLOB NOT NULL,
    fingerprint  BLOB NOT NULL,
    first_seq_no INTEGER NOT NULL,
    last_seq_no  INTEGER NOT NULL,
    PRIMARY KEY (election_id, key_hash)
) WITHOUT ROWID;

-- The mirror (VIS3).

CREATE TABLE mirror_provider (
    listed_at  INTEGER,
    list_error TEXT NOT NULL
);
INSERT INTO mirror_provider (list_error) VALUES ('');

CREATE TABLE mirror_elections (
    name                 TEXT PRIMARY KEY,
    state                TEXT NOT NULL,
    provider_last_seq_no INTEGER NOT NULL DEFAULT 0,
    synced_at            INTEGER,
    detail               TEXT NOT NULL DEFAULT '',
    final_loaded_at      INTEGER
);

-- An election has a 'current' copy and, during a resync, a 'next' one.
CREATE TABLE mirror_copies (
    id          INTEGER PRIMARY KEY AUTOINCREMENT,
    election    TEXT NOT NULL REFERENCES mirror_elections,
    role        TEXT NOT NULL,
    last_seq_no INTEGER NOT NULL,
    digest      BLOB NOT NULL,
    UNIQUE (election, role)
);

CREATE TABLE mirror_facts (
    copy_id     INTEGER NOT NULL,
    seq_no      INTEGER NOT NULL,
    id_code     TEXT NOT NULL,
    voter_name  TEXT NOT NULL,
    kov_code    TEXT NOT NULL,
    district    INTEGER NOT NULL,
    received_at INTEGER NOT NULL,
    PRIMARY KEY (copy_id, seq_no)
) WITHOUT ROWID;

-- Personal codes arrive scattered, so a plain index would have every batch rewrite pages all
-- over it. Split by number, only its newest part is written; a look-up probes each part.
CREATE INDEX mirror_facts_by_voter ON mirror_facts (copy_id, (seq_no / 16384), id_code);

CREATE TABLE mirror_resyncs (
    election        TEXT PRIMARY KEY REFERENCES mirror_elections,
    state           TEXT NOT NULL,
    -- True if a server carries it out, false if a command does.
    unattended      BOOLEAN NOT NULL,
    started_at      INTEGER NOT NULL,
    detail          TEXT NOT NULL DEFAULT '',
    unchanged       INTEGER NOT NULL DEFAULT 0,
    changed         INTEGER NOT NULL DEFAULT 0,
    added           INTEGER NOT NULL DEFAULT 0,
    removed         INTEGER NOT NULL DEFAULT 0,
    -- A JSON array.
    changed_seq_nos TEXT NOT NULL DEFAULT '[]'
);

CREATE TABLE mirror_final_voters (
    election TEXT NOT NULL,
    id_code  TEXT NOT NULL,
    PRIMARY KEY (election, id_code)
) WITHOUT ROWID;
