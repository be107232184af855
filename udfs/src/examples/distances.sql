-- An example for each function, under its name. The shell's help runs it, and so do the tests.

-- ST_Azimuth
SELECT degrees(ST_Azimuth('POINT(0 0)', 'POINT(-1 1)')) AS result;

-- ST_ClosestPoint
SELECT ST_ClosestPoint('LINESTRING(0 0,4 4)', 'POINT(4 0)') AS result;

-- ST_ContainsProperly
SELECT ST_ContainsProperly('POLYGON((0 0,4 0,4 4,0 4,0 0))', 'LINESTRING(0 0,2 2)') AS result;

-- ST_DistanceSphere
SELECT ST_DistanceSphere('POINT(2.35 48.86)', 'POINT(13.4 52.52)') AS result;

-- ST_DistanceSpheroid
SELECT ST_DistanceSpheroid('POINT(2.35 48.86)', 'POINT(13.4 52.52)') AS result;

-- ST_DWithin
SELECT ST_DWithin('LINESTRING(0 0,8 6)', 'POINT(1 7)', 5) AS result;

-- ST_HausdorffDistance
SELECT ST_HausdorffDistance('LINESTRING(0 0,4 0)', 'LINESTRING(0 1,2 3,4 1)') AS result;

-- ST_Project
SELECT ST_Project('POINT(13.4 52.52)'::geography, 1000, radians(90)) AS result;

-- ST_ShortestLine
SELECT ST_ShortestLine('LINESTRING(0 0,4 4)', 'POINT(4 0)') AS result;

-- ST_Intersects_Extent
SELECT ST_Intersects_Extent('LINESTRING(0 0,4 4)', 'POINT(4 0)') AS result;
