-- The jobs that one node at a time does.
CREATE TABLE leases (
    job          TEXT PRIMARY KEY,
    lease_owner  TEXT NOT NULL,
    leased_until BIGINT NOT NULL
);
