-- The job, what was learnt, and other single values, as JSON.
CREATE TABLE meta (key TEXT PRIMARY KEY, revision INTEGER NOT NULL, value TEXT NOT NULL);

CREATE TABLE instances (
    iri TEXT PRIMARY KEY,
    label TEXT NOT NULL,
    -- Of its description when it was last linked, or empty if it must be linked again.
    fingerprint TEXT NOT NULL,
    checked REAL NOT NULL,
    status TEXT NOT NULL,
    reason TEXT NOT NULL,
    -- Why its look-up failed, if it did.
    failure TEXT NOT NULL,
    asked TEXT NOT NULL,
    -- From 0 to 1: how much a person's judgement would tell.
    doubt REAL NOT NULL
) WITHOUT ROWID;
CREATE INDEX instances_by_doubt ON instances (doubt DESC, iri);
CREATE INDEX instances_by_status ON instances (status);

-- The method's verdicts, before the cardinality and the judgements are applied.
CREATE TABLE candidates (
    source TEXT NOT NULL,
    place INTEGER NOT NULL,
    target TEXT NOT NULL,
    proposed INTEGER NOT NULL,
    label TEXT NOT NULL,
    confidence REAL NOT NULL,
    found_by TEXT NOT NULL,
    evidence TEXT NOT NULL,
    PRIMARY KEY (source, place)
);
CREATE INDEX candidates_by_target ON candidates (target) WHERE proposed;

CREATE TABLE links (
    source TEXT NOT NULL,
    target TEXT NOT NULL,
    confidence REAL NOT NULL,
    PRIMARY KEY (source, target)
) WITHOUT ROWID;
CREATE INDEX links_by_target ON links (target);

-- A judgement is never deleted: a later one, or an undo, retires it.
CREATE TABLE judgements (
    id INTEGER PRIMARY KEY,
    source TEXT NOT NULL,
    target TEXT,
    same INTEGER NOT NULL,
    author TEXT NOT NULL,
    made REAL NOT NULL,
    retired REAL,
    retired_by INTEGER
);
CREATE INDEX judgements_by_source ON judgements (source);

-- The finished chunks of a run that has not ended.
CREATE TABLE staged (key TEXT PRIMARY KEY, chunk BLOB NOT NULL);

-- The links that were last handed over to each place: a graph of a store, or a patch.
CREATE TABLE published (
    place TEXT NOT NULL,
    source TEXT NOT NULL,
    predicate TEXT NOT NULL,
    target TEXT NOT NULL,
    PRIMARY KEY (place, source, predicate, target)
) WITHOUT ROWID;

CREATE TABLE runs (id INTEGER PRIMARY KEY, command TEXT NOT NULL, ended REAL NOT NULL, summary TEXT NOT NULL);
