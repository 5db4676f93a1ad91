-- Each row whose link a run changed. The source is the IRI that the row has now, or empty.
CREATE TABLE link_changes (
    run INTEGER NOT NULL,
    source TEXT NOT NULL,
    label TEXT NOT NULL,
    old_target TEXT NOT NULL,
    old_label TEXT NOT NULL,
    new_target TEXT NOT NULL,
    new_label TEXT NOT NULL,
    reason TEXT NOT NULL
);
CREATE INDEX link_changes_by_run ON link_changes (run);

-- Each version of a row that a returned table has held, to tell a correction from an old copy.
CREATE TABLE returned_rows (
    -- The file's path, or empty for a download.
    place TEXT NOT NULL,
    -- The IRI that the row has now, or empty if it has left the source.
    source TEXT NOT NULL,
    -- As JSON, by column: the source's cells, and the added ones.
    cells TEXT NOT NULL,
    added TEXT NOT NULL,
    -- Rises with each writing or reading.
    serial INTEGER NOT NULL,
    PRIMARY KEY (place, cells, added) ON CONFLICT REPLACE
);

CREATE INDEX judgements_by_successor ON judgements (retired_by) WHERE retired_by IS NOT NULL;

-- People's verdicts on what the cells of a column mention. Of two for one text, the later counts.
CREATE TABLE cell_judgements (
    id INTEGER PRIMARY KEY,
    heading TEXT NOT NULL,
    text TEXT NOT NULL,
    target TEXT,
    target_label TEXT NOT NULL,
    same INTEGER NOT NULL,
    author TEXT NOT NULL,
    made REAL NOT NULL,
    retired REAL
);
