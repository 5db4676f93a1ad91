-- An instance's own values, as JSON. By them it is known again when its IRI or a value changes.
ALTER TABLE instances ADD COLUMN cells TEXT NOT NULL DEFAULT '{}';
ALTER TABLE instances ADD COLUMN identifier TEXT NOT NULL DEFAULT '';

-- A candidate is kept whole, as JSON. The other columns are there to be searched.
ALTER TABLE candidates RENAME TO candidates_1;
CREATE TABLE candidates (
    source TEXT NOT NULL,
    place INTEGER NOT NULL,
    target TEXT NOT NULL,
    proposed INTEGER NOT NULL,
    confidence REAL NOT NULL,
    candidate TEXT NOT NULL,
    PRIMARY KEY (source, place)
);
INSERT INTO candidates
SELECT source, place, target, proposed, confidence, json_object(
    'iri', target, 'label', label, 'confidence', confidence,
    'found_by', found_by, 'evidence', json(evidence)
) FROM candidates_1;
DROP TABLE candidates_1;
CREATE INDEX candidates_by_target ON candidates (target) WHERE proposed;

-- 'holds'. 'questioned': its row has changed, and waits for review. 'gone': its row has left.
ALTER TABLE judgements ADD COLUMN standing TEXT NOT NULL DEFAULT 'holds';
-- While it does not hold: the row that it was about, as JSON.
ALTER TABLE judgements ADD COLUMN about TEXT;
ALTER TABLE judgements ADD COLUMN target_label TEXT NOT NULL DEFAULT '';
UPDATE judgements
SET standing = 'gone', about = json_object('iri', source, 'label', '', 'values', json('{}'))
WHERE source NOT IN (SELECT iri FROM instances);
CREATE INDEX judgements_by_target ON judgements (target);

-- How many links a run added, removed and left. NULL if it changed neither links nor the job.
ALTER TABLE runs ADD COLUMN added INTEGER;
ALTER TABLE runs ADD COLUMN removed INTEGER;
ALTER TABLE runs ADD COLUMN links INTEGER;
INSERT INTO runs
SELECT NULL, 'upgrade', strftime('%s', 'now'), 'null', 0, 0, (SELECT count(*) FROM links)
WHERE EXISTS (SELECT 1 FROM runs);

-- What each run found before it, for the instances and the values of meta that it changed.
CREATE TABLE touched (run INTEGER NOT NULL, source TEXT NOT NULL, PRIMARY KEY (run, source)) WITHOUT ROWID;
CREATE TABLE past_meta (run INTEGER NOT NULL, key TEXT NOT NULL, value TEXT NOT NULL, PRIMARY KEY (run, key));
CREATE TABLE past_instances AS SELECT 0 AS run, * FROM instances WHERE 0;
CREATE TABLE past_candidates AS SELECT 0 AS run, * FROM candidates WHERE 0;
CREATE TABLE past_links AS SELECT 0 AS run, * FROM links WHERE 0;
CREATE INDEX past_instances_by_run ON past_instances (run, iri);
CREATE INDEX past_candidates_by_run ON past_candidates (run, source);
CREATE INDEX past_links_by_run ON past_links (run, source, target);
