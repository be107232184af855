-- An example for each function, under its name. The shell's help runs it, and so do the tests.

-- ST_CoverageClean
SELECT id, geometry
FROM ST_CoverageClean((
    SELECT *
    FROM (VALUES (1, 'POLYGON((0 0,4 0,5 2,4 4,0 4,0 0))'),
                 (2, 'POLYGON((4 0,8 0,8 4,4 4,4 0))')) AS t(id, geometry)
), gap_width => 0.5)
ORDER BY id;

-- ST_CoverageSimplify
SELECT id, geometry
FROM ST_CoverageSimplify((
    SELECT *
    FROM (VALUES (1, 'POLYGON((0 0,4 0,4.2 2,4 4,0 4,0 0))'),
                 (2, 'POLYGON((4 0,8 0,8 4,4 4,4.2 2,4 0))')) AS t(id, geometry)
), tolerance => 1)
ORDER BY id;

-- ST_CoverageFaults
SELECT kind, ids, geometry
FROM ST_CoverageFaults((
    SELECT *
    FROM (VALUES (1, 'POLYGON((0 0,4 0,5 2,4 4,0 4,0 0))'),
                 (2, 'POLYGON((4 0,8 0,8 4,4 4,4 0))')) AS t(id, geometry)
));

-- ST_CoverageInvalidEdges
SELECT id, ST_CoverageInvalidEdges(geometry) OVER () AS edges
FROM (VALUES (1, 'POLYGON((0 0,4 0,4 4,0 4,0 0))'),
             (2, 'POLYGON((4 0,8 0,8 2,4 2,4 0))')) AS t(id, geometry)
ORDER BY id;

-- ST_CoverageUnion
SELECT ST_CoverageUnion(geometry) AS whole
FROM (VALUES ('POLYGON((0 0,4 0,4 4,0 4,0 0))'), ('POLYGON((4 0,8 0,8 4,4 4,4 0))')) AS t(geometry);
