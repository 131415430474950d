-- What the running list needs in order to say how far it can be trusted.

-- The provider.

ALTER TABLE evoters_elections ADD COLUMN opened_at BIGINT;
-- The collector's own count, once it has stayed above last_seq_no. Consumers are given the greater.
ALTER TABLE evoters_elections ADD COLUMN announced_seq_no BIGINT NOT NULL DEFAULT 0;
-- When the collector last bore the stored list out. It is NULL after a start and after a contradiction.
ALTER TABLE evoters_elections ADD COLUMN confirmed_at BIGINT;

-- Since when the copy has been incomplete without getting further, and the number that holds it up.
ALTER TABLE evoters_collectors ADD COLUMN stuck_since BIGINT;
ALTER TABLE evoters_collectors ADD COLUMN obstacle BIGINT NOT NULL DEFAULT 0;

CREATE TABLE evoters_skips (
    election_id BIGINT NOT NULL REFERENCES evoters_elections ON DELETE CASCADE,
    seq_no      BIGINT NOT NULL,
    -- A skipped number leaves the digest as it was.
    digest      BYTEA NOT NULL,
    skipped_at  BIGINT NOT NULL,
    cause       TEXT NOT NULL,
    PRIMARY KEY (election_id, seq_no)
);

-- The first number that was found not to match its digest.
CREATE TABLE evoters_damage (
    election_id BIGINT PRIMARY KEY REFERENCES evoters_elections ON DELETE CASCADE,
    seq_no      BIGINT NOT NULL,
    found_at    BIGINT NOT NULL
);

-- Clients that the security server let through, and the allow list did not.
CREATE TABLE evoters_refusals (
    client   TEXT PRIMARY KEY,
    reason   TEXT NOT NULL,
    first_at BIGINT NOT NULL,
    last_at  BIGINT NOT NULL,
    calls    BIGINT NOT NULL
);

-- The mirror.

ALTER TABLE mirror_provider ADD COLUMN failing_since BIGINT;

ALTER TABLE mirror_elections ADD COLUMN stuck_since BIGINT;
ALTER TABLE mirror_elections ADD COLUMN obstacle BIGINT NOT NULL DEFAULT 0;
-- The copy's last number when the final list was loaded.
ALTER TABLE mirror_elections ADD COLUMN final_seq_no BIGINT NOT NULL DEFAULT 0;
-- True if an operator has said that voting had ended, whatever the provider says.
ALTER TABLE mirror_elections ADD COLUMN final_after_voting BOOLEAN NOT NULL DEFAULT FALSE;

-- A list that decides today goes on deciding, until a vote arrives after it.
UPDATE mirror_elections SET
    final_after_voting = (state <> 'stopped'),
    final_seq_no = (
        SELECT COALESCE(MIN(f.seq_no) - 1, MAX(c.last_seq_no))
        FROM mirror_copies c
        LEFT JOIN mirror_facts f ON f.copy_id = c.id AND f.received_at > mirror_elections.final_loaded_at
        WHERE c.election = mirror_elections.name AND c.role = 'current')
WHERE final_loaded_at IS NOT NULL;

-- The numbers between which the copy was found not to match its digests.
ALTER TABLE mirror_copies ADD COLUMN damaged_from BIGINT NOT NULL DEFAULT 0;
ALTER TABLE mirror_copies ADD COLUMN damaged_to BIGINT NOT NULL DEFAULT 0;
ALTER TABLE mirror_copies ADD COLUMN damage_found_at BIGINT;

ALTER TABLE mirror_resyncs ADD COLUMN final_list_unloaded BOOLEAN NOT NULL DEFAULT FALSE;

CREATE TABLE mirror_skips (
    copy_id       BIGINT NOT NULL REFERENCES mirror_copies ON DELETE CASCADE,
    seq_no        BIGINT NOT NULL,
    digest_before BYTEA NOT NULL,
    digest_after  BYTEA NOT NULL,
    skipped_at    BIGINT NOT NULL,
    cause         TEXT NOT NULL,
    PRIMARY KEY (copy_id, seq_no)
);

-- The digest at each thousandth number, so that a page can be checked without hashing the whole copy.
CREATE TABLE mirror_checkpoints (
    copy_id BIGINT NOT NULL REFERENCES mirror_copies ON DELETE CASCADE,
    seq_no  BIGINT NOT NULL,
    digest  BYTEA NOT NULL,
    PRIMARY KEY (copy_id, seq_no)
);

-- Facts that a resync removed or replaced. copy_id is that of the copy that held them.
CREATE TABLE mirror_removed_facts (
    election    TEXT NOT NULL,
    copy_id     BIGINT NOT NULL,
    seq_no      BIGINT NOT NULL,
    id_code     TEXT COLLATE "C" NOT NULL,
    voter_name  TEXT NOT NULL,
    kov_code    TEXT NOT NULL,
    district    BIGINT NOT NULL,
    received_at BIGINT NOT NULL,
    removed_at  BIGINT NOT NULL,
    PRIMARY KEY (election, copy_id, seq_no)
);

CREATE INDEX mirror_removed_facts_by_voter ON mirror_removed_facts (election, id_code);

-- The planner's statistics would keep sample values after a purge.
ALTER TABLE mirror_removed_facts ALTER id_code SET STATISTICS 0, ALTER voter_name SET STATISTICS 0;
ALTER TABLE mirror_checkpoints ALTER digest SET STATISTICS 0;
ALTER TABLE mirror_skips ALTER digest_before SET STATISTICS 0, ALTER digest_after SET STATISTICS 0;
ALTER TABLE evoters_skips ALTER digest SET STATISTICS 0;
