-- Find the faults of a layer, clean it, simplify it, and draw it before and after.
--
-- Each county was simplified by itself, which is a common way to spoil a layer: two neighbours no
-- longer agree on their border.

CREATE TABLE spoilt AS
SELECT id, name, ST_Simplify(geometry, 3000, preserve_collapsed => true) AS geometry
FROM 'data/counties.parquet'
WHERE state = 'West Virginia';

-- A gap is a fault if no circle of 6 km fits into it.
CREATE TABLE faults AS SELECT * FROM ST_CoverageFaults(spoilt, gap_width => 6000);

CREATE TABLE cleaned AS SELECT * FROM ST_CoverageClean(spoilt, gap_width => 6000);

CREATE TABLE simplified AS SELECT * FROM ST_CoverageSimplify(cleaned, tolerance => 4000);

-- A row without a value in the colour's column is drawn in grey, and below the others.
COPY (
    SELECT NULL AS fault, geometry FROM spoilt
    UNION ALL
    SELECT kind, geometry FROM faults WHERE kind IN ('gap', 'overlap')
    ORDER BY 1, 2
) TO 'target/coverage-before.svg' OPTIONS (
    color 'fault', palette '#2b7bba, #d6465d', null_label 'county',
    title 'Counties that were simplified one by one', caption 'US Census Bureau', width 520, hover false
);

COPY (SELECT geometry FROM simplified ORDER BY id) TO 'target/coverage-after.svg' OPTIONS (
    palette '#cfe3c8',
    title 'Cleaned, and simplified as a coverage', caption 'US Census Bureau', width 520, hover false
);

SELECT kind, count(*) AS faults FROM faults GROUP BY kind ORDER BY kind;

SELECT 'spoilt' AS layer, count(*) AS counties, (SELECT count(*) FROM faults) AS faults FROM spoilt
UNION ALL
SELECT 'simplified', count(*), (SELECT count(*) FROM ST_CoverageFaults(simplified, gap_width => 6000))
FROM simplified
ORDER BY layer DESC;
