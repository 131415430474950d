-- The jobs that one node at a time does. It stays empty here, and keeps the two schemas alike.
CREATE TABLE leases (
    job          TEXT PRIMARY KEY,
    lease_owner  TEXT NOT NULL,
    leased_until INTEGER NOT NULL
);
