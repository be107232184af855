-- Find and repair the invalid polygons, the overlaps and the gaps of a layer.
--
-- Simplifying each county by itself is a common way to spoil a layer: a ring can come to cross
-- itself, and two neighbours no longer agree on their border.

CREATE TABLE spoilt AS
SELECT id, name, state, ST_Simplify(geometry, 3000, preserve_collapsed => true) AS geometry
FROM 'data/counties.parquet'
WHERE state IN ('Kentucky', 'Maryland', 'Virginia', 'West Virginia');

-- What is invalid, and where?
SELECT name, state, ST_IsValidReason(geometry) AS reason
FROM spoilt
WHERE NOT ST_IsValid(geometry)
ORDER BY id
LIMIT 5;

-- Repair each county, and cut the layer into faces. Exactly one county should cover each.
CREATE TABLE faces AS
SELECT row_number() OVER () AS face, ids[1] AS id, count, geometry
FROM ST_Faces((SELECT id, ST_MakeValid(geometry) AS geometry FROM spoilt), gaps => true);

-- An overlap goes to the first of its counties, and a gap to the one with most of its border.
CREATE VIEW filled AS
SELECT DISTINCT ON (gap.face) beside.id, gap.geometry
FROM faces gap
JOIN faces beside ON ST_Intersects(gap.geometry, beside.geometry)
WHERE gap.count = 0 AND beside.count > 0
ORDER BY gap.face, ST_Length(ST_Intersection(gap.geometry, beside.geometry)) DESC, beside.id;

CREATE TABLE repaired AS
SELECT id, ST_Union_Agg(geometry) AS geometry
FROM (SELECT id, geometry FROM faces WHERE count > 0 UNION ALL SELECT id, geometry FROM filled)
GROUP BY id;

-- The faults, before and after.
SELECT 'spoilt' AS layer,
       (SELECT count(*) FROM spoilt WHERE NOT ST_IsValid(geometry)) AS invalid,
       count(*) FILTER (WHERE count > 1) AS overlaps,
       count(*) FILTER (WHERE count = 0) AS gaps
FROM faces
UNION ALL
SELECT 'repaired',
       (SELECT count(*) FROM repaired WHERE NOT ST_IsValid(geometry)),
       count(*) FILTER (WHERE count > 1),
       count(*) FILTER (WHERE count = 0)
FROM ST_Faces(repaired, gaps => true)
ORDER BY layer DESC;
