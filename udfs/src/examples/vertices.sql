-- An example for each function, under its name. The shell's help runs it, and so do the tests.

-- ST_Affine
SELECT ST_Affine('POLYGON((0 0,2 0,2 2,0 2,0 0))', 1, 0.5, 0, 1, 10, 0) AS sheared;

-- ST_AsEWKB
SELECT ST_AsEWKB(ST_Point(1, 2, 4326)) AS result;

-- ST_AsEWKT
SELECT ST_AsEWKT(ST_Point(1, 2, 4326)) AS result;

-- ST_AsGeoJSON
SELECT ST_AsGeoJSON(ST_Point(13.404954, 52.520008, 4326), 3) AS result;

-- ST_Boundary
SELECT ST_Boundary('POLYGON((0 0,4 0,4 3,0 0))') AS ring, ST_Boundary('LINESTRING(0 0,4 0,4 3)') AS ends;

-- ST_Collect
SELECT ST_Collect('POINT(0 0)', 'POINT(1 1)') AS two,
       ST_Collect(['POINT(0 0)', 'LINESTRING(1 1,2 2)']) AS list;

-- ST_DumpPoints
SELECT unnest(ST_DumpPoints('POLYGON((0 0,4 0,4 3,0 0))')) AS vertex;

-- ST_DumpRings
SELECT unnest(ST_DumpRings('POLYGON((0 0,9 0,9 9,0 0),(5 1,8 4,8 1,5 1))')) AS ring;

-- ST_Expand
SELECT ST_Expand('LINESTRING(0 0,4 3)', 1) AS result;

-- ST_FlipCoordinates
SELECT ST_FlipCoordinates('POINT(52.5 13.4)') AS result;

-- ST_Force3DM
SELECT ST_Force3DM('POINT(1 2)', 7) AS result;

-- ST_Force3DZ
SELECT ST_Force3DZ('POINT(1 2)', 7) AS result;

-- ST_Force4D
SELECT ST_Force4D('POINT Z (1 2 3)') AS result;

-- ST_ForcePolygonCCW
SELECT ST_ForcePolygonCCW('POLYGON((0 0,4 3,4 0,0 0))') AS result;

-- ST_ForcePolygonCW
SELECT ST_ForcePolygonCW('POLYGON((0 0,4 0,4 3,0 0))') AS result;

-- ST_GeomFromGeoJSON
SELECT ST_GeomFromGeoJSON('{"type": "Point", "coordinates": [13.4, 52.5]}') AS result;

-- ST_HasM
SELECT ST_HasM('POINT Z (1 2 3)') AS result;

-- ST_HasZ
SELECT ST_HasZ('POINT Z (1 2 3)') AS result;

-- ST_Hilbert
SELECT geometry FROM (VALUES ('POINT(9 1)'), ('POINT(1 9)'), ('POINT(1 1)'), ('POINT(9 9)')) t(geometry)
ORDER BY ST_Hilbert(geometry, ST_MakeEnvelope(0, 0, 10, 10));

-- ST_IsPolygonCCW
SELECT ST_IsPolygonCCW('POLYGON((0 0,4 0,4 3,0 0))') AS result;

-- ST_IsPolygonCW
SELECT ST_IsPolygonCW('POLYGON((0 0,4 0,4 3,0 0))') AS result;

-- ST_LineInterpolatePoint
SELECT ST_LineInterpolatePoint('LINESTRING(0 0,4 0,4 4)', 0.75) AS result;

-- ST_LineInterpolatePoints
SELECT ST_LineInterpolatePoints('LINESTRING(0 0,4 0,4 4)', 0.25) AS result;

-- ST_LineLocatePoint
SELECT ST_LineLocatePoint('LINESTRING(0 0,4 0,4 4)', 'POINT(5 2)') AS result;

-- ST_LineSubstring
SELECT ST_LineSubstring('LINESTRING(0 0,4 0,4 4)', 0.25, 0.75) AS result;

-- ST_MakeLine
SELECT ST_MakeLine('POINT(0 0)', 'POINT(4 0)') AS two,
       ST_MakeLine(['POINT(0 0)', 'LINESTRING(4 0,4 3)']) AS list;

-- ST_MakePolygon
SELECT ST_MakePolygon('LINESTRING(0 0,9 0,9 9,0 0)', ['LINESTRING(5 1,8 4,8 1,5 1)']) AS result;

-- ST_MMax
SELECT ST_MMax('LINESTRING M (0 0 5,4 0 9)') AS result;

-- ST_MMin
SELECT ST_MMin('LINESTRING M (0 0 5,4 0 9)') AS result;

-- ST_Normalize
SELECT ST_Normalize('POLYGON((4 3,0 0,4 0,4 3))') AS result;

-- ST_NRings
SELECT ST_NRings('POLYGON((0 0,9 0,9 9,0 0),(5 1,8 4,8 1,5 1))') AS result;

-- ST_Points
SELECT ST_Points('LINESTRING(0 0,4 0,4 3)') AS result;

-- ST_RemoveRepeatedPoints
SELECT ST_RemoveRepeatedPoints('LINESTRING(0 0,0 0,4 0,4 0.1,4 3)', 0.5) AS result;

-- ST_Reverse
SELECT ST_Reverse('LINESTRING(0 0,4 0,4 3)') AS result;

-- ST_Rotate
SELECT ST_AsText(ST_Rotate('LINESTRING(1 1,3 1)', radians(90), 'POINT(1 1)'), 9) AS result;

-- ST_RotateX
SELECT ST_AsText(ST_RotateX('POINT Z (1 2 3)', radians(90)), 9) AS result;

-- ST_RotateY
SELECT ST_AsText(ST_RotateY('POINT Z (1 2 3)', radians(90)), 9) AS result;

-- ST_RotateZ
SELECT ST_AsText(ST_RotateZ('POINT Z (1 2 3)', radians(90)), 9) AS result;

-- ST_Scale
SELECT ST_Scale('LINESTRING(1 1,3 2)', 2, 10) AS result;

-- ST_Segmentize
SELECT ST_Segmentize('LINESTRING(0 0,9 0)', 4) AS result;

-- ST_SnapToGrid
SELECT ST_SnapToGrid('LINESTRING(0.1 0.2,0.3 0.4,3.9 2.6)', 1) AS result;

-- ST_Translate
SELECT ST_Translate('LINESTRING(0 0,4 3)', 10, 20) AS result;

-- ST_ZMax
SELECT ST_ZMax('LINESTRING Z (0 0 5,4 0 9)') AS result;

-- ST_Zmflag
SELECT ST_Zmflag('POINT Z (1 2 3)') AS result;

-- ST_ZMin
SELECT ST_ZMin('LINESTRING Z (0 0 5,4 0 9)') AS result;
