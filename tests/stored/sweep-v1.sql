-- What format version 1 writes. Every later release has to open it: do not edit.
PRAGMA application_id = 1196708435;
PRAGMA user_version = 1;
BEGIN TRANSACTION;
CREATE TABLE instances (
        name TEXT NOT NULL, digest TEXT NOT NULL, nodes INTEGER NOT NULL, edges INTEGER NOT NULL,
        current INTEGER NOT NULL, PRIMARY KEY (name, digest));
INSERT INTO "instances" VALUES('square.txt','a7aaf10cb87103339665b484221a06a8ed25d7a100cdf94d89de8714af029571',4,4,1);
CREATE TABLE reference_values (
        instance TEXT NOT NULL, digest TEXT NOT NULL, problem TEXT NOT NULL, problem_parameters TEXT NOT NULL,
        value NOT NULL, PRIMARY KEY (instance, digest, problem, problem_parameters));
CREATE TABLE runs (
        key TEXT PRIMARY KEY, instance TEXT NOT NULL, digest TEXT NOT NULL,
        problem TEXT NOT NULL, problem_parameters TEXT NOT NULL, algorithm TEXT NOT NULL, parameters TEXT NOT NULL,
        seed INTEGER NOT NULL, time_limit REAL, iteration_limit INTEGER, threads INTEGER NOT NULL,
        status TEXT NOT NULL, error TEXT, objective, bound, optimal INTEGER, stop TEXT, seconds REAL,
        iterations INTEGER, backend TEXT, version TEXT, ended REAL, history TEXT, tree BLOB);
INSERT INTO "runs" VALUES('647433b25736484989f282017d2b6c72','square.txt','a7aaf10cb87103339665b484221a06a8ed25d7a100cdf94d89de8714af029571','mrct','{}','ga','{"population": 4, "tournament": 2, "crossover": 0.9, "exchanges": 3, "effort": 2}',1,NULL,1,1,'ok',NULL,47,41,0,'iterations',3.70373609998750907834e-02,1,'cpu','0.1.0',1.79786878103530716899e+09,'[[1, 0.024841621999712515, 47]]',X'789C8B8E36D451308AD55100D12620DA4847C1383616004529058A');
COMMIT;
