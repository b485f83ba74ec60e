// Returns nothing. The constraints and indexes, one statement to a line.
CREATE CONSTRAINT graft_registry IF NOT EXISTS FOR (n:Registry) REQUIRE n.name IS UNIQUE;
CREATE CONSTRAINT graft_pool IF NOT EXISTS FOR (n:Pool) REQUIRE n.name IS UNIQUE;
CREATE CONSTRAINT graft_pair IF NOT EXISTS FOR (n:Pair) REQUIRE (n.pool, n.id) IS UNIQUE;
CREATE CONSTRAINT graft_donor IF NOT EXISTS FOR (n:Donor) REQUIRE (n.pool, n.id) IS UNIQUE;
CREATE CONSTRAINT graft_hospital IF NOT EXISTS FOR (n:Hospital) REQUIRE (n.pool, n.name) IS UNIQUE;
CREATE CONSTRAINT graft_run IF NOT EXISTS FOR (n:Run) REQUIRE n.id IS UNIQUE;
CREATE CONSTRAINT graft_snapshot IF NOT EXISTS FOR (n:Snapshot) REQUIRE n.digest IS UNIQUE;
CREATE INDEX graft_pair_pool IF NOT EXISTS FOR (n:Pair) ON (n.pool);
CREATE INDEX graft_donor_pool IF NOT EXISTS FOR (n:Donor) ON (n.pool);
CREATE INDEX graft_hospital_pool IF NOT EXISTS FOR (n:Hospital) ON (n.pool);
CREATE INDEX graft_exchange_status IF NOT EXISTS FOR (n:Exchange) ON (n.status);
CREATE INDEX graft_gives_to IF NOT EXISTS FOR ()-[r:GIVES_TO]-() ON (r.run);
CREATE INDEX graft_patient_key IF NOT EXISTS FOR (n:Pair) ON (n.patient_key);
CREATE INDEX graft_donor_key IF NOT EXISTS FOR (n:Donor) ON (n.donor_key);
CALL db.awaitIndexes();
