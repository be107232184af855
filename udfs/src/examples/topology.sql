-- An example for each function, under its name. The shell's help runs it, and so do the tests.

-- ST_BuildArea
SELECT ST_BuildArea('MULTILINESTRING((0 0,4 0,4 4,0 4,0 0),(1 1,2 1,2 2,1 1))') AS result;

-- ST_ConcaveHull
SELECT ST_ConcaveHull('MULTIPOINT(0 0,4 0,4 4,2 1,0 4,2 0,0 2,4 2)', 0.5) AS result;

-- ST_DelaunayTriangles
SELECT ST_DelaunayTriangles('MULTIPOINT(0 0,4 0,0 3,5 5)') AS result;

-- ST_IsRing
SELECT ST_IsRing('LINESTRING(0 0,2 0,2 2,0 0)') AS result;

-- ST_LineMerge
SELECT ST_LineMerge('MULTILINESTRING((0 0,1 1),(1 1,2 0),(3 0,2 0))') AS result;

-- ST_MaximumInscribedCircle
SELECT ST_MaximumInscribedCircle('POLYGON((0 0,4 0,4 4,0 4,0 0))')['radius'] AS result;

-- ST_MinimumBoundingCircle
SELECT ST_AsText(ST_MinimumBoundingCircle('LINESTRING(0 0,2 2)', 1), 6) AS result;

-- ST_OffsetCurve
SELECT ST_OffsetCurve('LINESTRING(0 0,10 0,10 10)', 1) AS result;

-- ST_OrientedEnvelope
SELECT ST_OrientedEnvelope('MULTIPOINT(1 0,0 1,4 3,3 4,2 2)') AS result;

-- ST_SimplifyPreserveTopology
SELECT ST_SimplifyPreserveTopology('POLYGON((0 0,2 0.1,4 0,4 4,0 4,0 0))', 1) AS result;

-- ST_Snap
SELECT ST_Snap('LINESTRING(0 0,10 0)', 'MULTIPOINT(0 0.5,5 0.5)', 1) AS result;

-- ST_Subdivide
SELECT unnest(ST_Subdivide('POLYGON((0 0,4 0,4 1,2 1,2 2,0 2,0 0))', 5)) AS result;

-- ST_VoronoiPolygons
SELECT ST_VoronoiPolygons('MULTIPOINT(0 0,2 0)') AS result;
