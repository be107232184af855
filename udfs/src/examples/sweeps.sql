-- An example for each function, under its name. The shell's help runs it, and so do the tests.

-- best_signs
SELECT best_signs([[1.0, 0.0], [-1.0, 1.0], [0.0, -2.0]]) AS result;

-- degeneracies
WITH t(id, point) AS (VALUES
  (1, [0.0, 0.0]), (2, [1.0, 1.0]), (3, [2.0, 2.0]), (4, [0.0, 1.0]))
SELECT * FROM degeneracies(t, kind => 'flat');

-- GeometryType
SELECT GeometryType('POLYGON((0 0,2 0,2 2,0 2,0 0))') AS result;

-- halfspace_ranks
WITH t(id, point) AS (VALUES
  (1, [0.0, 0.0]), (2, [4.0, 0.0]), (3, [0.0, 4.0]), (4, [1.0, 1.0]))
SELECT * FROM halfspace_ranks(t);

-- hyperplane_faces
WITH t(id, point) AS (VALUES
  (1, [1.0, 0.0, 0.0]), (2, [0.0, 1.0, -1.0]))
SELECT * FROM hyperplane_faces(t);

-- interval_overlaps
WITH stays(id, arrives, leaves) AS (VALUES
  (1, 1, 5), (2, 4, 8), (3, 9, 12))
SELECT * FROM interval_overlaps(stays, low => 'arrives', high => 'leaves');

-- polytope_shadows
SELECT polytope_shadows([[0.0, 0.0], [4.0, 0.0], [0.0, 3.0]]) AS result;

-- ST_Area
SELECT ST_Area('POLYGON((0 0,2 0,2 2,0 2,0 0))') AS result;

-- ST_Arrangement
WITH roads(id, geometry) AS (VALUES
  (1, 'LINESTRING(0 0,2 2)'),
  (2, 'LINESTRING(0 2,2 0)'))
SELECT cell, dimension, ids, geometry FROM ST_Arrangement(roads) ORDER BY cell;

-- ST_AsBinary
SELECT ST_AsBinary('POINT(1 2)') AS result;

-- ST_AsText
SELECT ST_AsText(ST_Point(1.0 / 3, 2), 3) AS result;

-- ST_Buffer
SELECT ST_Buffer('LINESTRING(0 0,4 0)', 1, 'endcap=flat') AS result;

-- ST_Centroid
SELECT ST_Centroid('POLYGON((0 0,2 0,2 2,0 2,0 0))') AS result;

-- ST_Circle
SELECT ST_Circle('POINT(0 0)', 1) AS disc, ST_Area(ST_Circle('POINT(0 0)', 1)) AS area;

-- ST_Collect_Agg
WITH zones(id, geometry) AS (VALUES
  (1, 'POLYGON((0 0,2 0,2 2,0 2,0 0))'),
  (2, 'POLYGON((1 1,3 1,3 3,1 3,1 1))'))
SELECT ST_Collect_Agg(geometry ORDER BY id) AS result FROM zones;

-- ST_CollectionExtract
SELECT ST_CollectionExtract(
  'GEOMETRYCOLLECTION(POINT(0 0),LINESTRING(1 1,2 2))', 2) AS result;

-- ST_Contains
SELECT ST_Contains('POLYGON((0 0,2 0,2 2,0 2,0 0))', 'POINT(1 1)') AS result;

-- ST_ConvexHull
SELECT ST_ConvexHull('MULTIPOINT(0 0,4 0,5 3,2 5,-1 3,2 2)') AS result;

-- ST_CountCrossings
SELECT ST_CountCrossings('MULTILINESTRING((0 0,2 2),(0 2,2 0))') AS result;

-- ST_CoveredBy
SELECT ST_CoveredBy('POINT(0 1)', 'POLYGON((0 0,2 0,2 2,0 2,0 0))') AS result;

-- ST_Covers
SELECT ST_Covers('POLYGON((0 0,2 0,2 2,0 2,0 0))', 'POINT(0 1)') AS result;

-- ST_Crosses
SELECT ST_Crosses('LINESTRING(0 0,2 2)', 'LINESTRING(0 2,2 0)') AS result;

-- ST_Crossings
WITH roads(id, geometry) AS (VALUES
  (1, 'LINESTRING(0 0,2 2)'),
  (2, 'LINESTRING(0 2,2 0)'))
SELECT * FROM ST_Crossings(roads);

-- ST_CurveArrangement
WITH radii(id, geometry) AS (VALUES
  (1, ST_Circle('POINT(0 0)', 1)),
  (2, ST_Circle('POINT(1 0)', 1)))
SELECT ids, area FROM ST_CurveArrangement(radii) WHERE dimension = 2;

-- ST_CurveCrossings
WITH curves(id, equation) AS (VALUES
  (1, 'x^2 + y^2 = 2'),
  (2, 'y = x^2'))
SELECT * FROM ST_CurveCrossings(curves);

-- ST_CurveToLine
SELECT ST_CurveToLine(ST_Circle('POINT(0 0)', 1), 0.5) AS result;

-- ST_Difference
SELECT ST_Difference(
  'POLYGON((0 0,2 0,2 2,0 2,0 0))', 'POLYGON((1 1,3 1,3 3,1 3,1 1))') AS result;

-- ST_Dimension
SELECT ST_Dimension('POLYGON((0 0,2 0,2 2,0 2,0 0))') AS result;

-- ST_Disjoint
SELECT ST_Disjoint('POLYGON((0 0,2 0,2 2,0 2,0 0))', 'POINT(3 3)') AS result;

-- ST_Distance
SELECT ST_Distance('POINT(0 0)', 'POINT(3 4)') AS result;

-- ST_Dump
SELECT ST_Dump('MULTIPOINT(1 2,3 4)') AS result;

-- ST_EndPoint
SELECT ST_EndPoint('LINESTRING(0 0,3 4,6 0)') AS result;

-- ST_Envelope
SELECT ST_Envelope('LINESTRING(0 0,3 4,6 0)') AS result;

-- ST_Equals
SELECT ST_Equals('LINESTRING(0 0,2 2)', 'LINESTRING(2 2,1 1,0 0)') AS result;

-- ST_Extent
WITH zones(id, geometry) AS (VALUES
  (1, 'POLYGON((0 0,2 0,2 2,0 2,0 0))'),
  (2, 'POLYGON((1 1,3 1,3 3,1 3,1 1))'))
SELECT ST_Extent(geometry) AS result FROM zones;

-- ST_ExteriorRing
SELECT ST_ExteriorRing('POLYGON((0 0,4 0,4 4,0 4,0 0),(1 1,2 1,1 2,1 1))') AS result;

-- ST_Faces
WITH zones(id, geometry) AS (VALUES
  (1, 'POLYGON((0 0,2 0,2 2,0 2,0 0))'),
  (2, 'POLYGON((1 1,3 1,3 3,1 3,1 1))'))
SELECT * FROM ST_Faces(zones);

-- ST_Force2D
SELECT ST_Force2D('POINT ZM (1 2 3 4)') AS result;

-- ST_GeometryN
SELECT ST_GeometryN('MULTIPOINT(1 2,3 4)', 2) AS result;

-- ST_GeometryType
SELECT ST_GeometryType('POLYGON((0 0,2 0,2 2,0 2,0 0))') AS result;

-- ST_GeomFromText
SELECT ST_GeomFromText('POINT(7.1 50.7)', 4326) AS result;

-- ST_GeomFromWKB
SELECT ST_GeomFromWKB(X'0101000000000000000000f03f0000000000000040') AS result;

-- ST_InteriorRingN
SELECT ST_InteriorRingN('POLYGON((0 0,4 0,4 4,0 4,0 0),(1 1,2 1,1 2,1 1))', 1) AS result;

-- ST_Intersection
SELECT ST_Intersection(
  'POLYGON((0 0,2 0,2 2,0 2,0 0))', 'POLYGON((1 1,3 1,3 3,1 3,1 1))') AS result;

-- ST_Intersection_Agg
WITH zones(id, geometry) AS (VALUES
  (1, 'POLYGON((0 0,2 0,2 2,0 2,0 0))'),
  (2, 'POLYGON((1 1,3 1,3 3,1 3,1 1))'))
SELECT ST_Intersection_Agg(geometry) AS result FROM zones;

-- ST_Intersects
SELECT ST_Intersects(
  'POLYGON((0 0,2 0,2 2,0 2,0 0))', 'POLYGON((1 1,3 1,3 3,1 3,1 1))') AS result;

-- ST_IsClosed
SELECT ST_IsClosed('LINESTRING(0 0,3 4,6 0)') AS result;

-- ST_IsEmpty
SELECT ST_IsEmpty('POLYGON EMPTY') AS result;

-- ST_IsSimple
SELECT ST_IsSimple('LINESTRING(0 0,3 4,6 0)') AS result;

-- ST_IsValid
SELECT ST_IsValid('POLYGON((0 0,2 2,2 0,0 2,0 0))') AS result;

-- ST_IsValidReason
SELECT ST_IsValidReason('POLYGON((0 0,2 2,2 0,0 2,0 0))') AS result;

-- ST_LargestConvexSubset
SELECT ST_LargestConvexSubset('MULTIPOINT(0 0,4 0,5 3,2 5,-1 3,2 2)') AS result;

-- ST_LargestEmptyConvexSubset
SELECT ST_LargestEmptyConvexSubset('MULTIPOINT(0 0,4 0,5 3,2 5,-1 3,2 2)') AS result;

-- ST_Length
SELECT ST_Length('LINESTRING(0 0,3 4,6 0)') AS result;

-- ST_Level
WITH roads(id, geometry) AS (VALUES
  (1, 'LINESTRING(0 0,2 2)'),
  (2, 'LINESTRING(0 2,2 0)'))
SELECT * FROM ST_Level(roads, k => 1, side => 'upper');

-- ST_LineAcross
SELECT ST_LineAcross('LINESTRING(1 1,2 2)', ST_MakeEnvelope(0, 0, 8, 4)) AS result;

-- ST_LineArrangement
WITH lines(id, geometry) AS (VALUES
  (1, 'LINESTRING(0 0,1 0)'),
  (2, 'LINESTRING(0 0,1 1)'),
  (3, 'LINESTRING(0 4,1 3)'))
SELECT * FROM ST_LineArrangement(lines);

-- ST_Locate
WITH zones(id, geometry) AS (VALUES
  (1, 'POLYGON((0 0,2 0,2 2,0 2,0 0))'),
  (2, 'POLYGON((1 1,3 1,3 3,1 3,1 1))'))
SELECT * FROM ST_Locate((SELECT ST_Point(1.5, 1.5) AS geometry), zones);

-- ST_LongestConcaveChain
SELECT ST_LongestConcaveChain('MULTIPOINT(0 0,4 0,5 3,2 5,-1 3,2 2)') AS result;

-- ST_LongestConvexChain
SELECT ST_LongestConvexChain('MULTIPOINT(0 0,4 0,5 3,2 5,-1 3,2 2)') AS result;

-- ST_LongestMonotonePath
SELECT ST_LongestMonotonePath('MULTILINESTRING((0 0,1 0),(0 0,1 1),(0 4,1 3))') AS result;

-- ST_M
SELECT ST_M('POINT ZM (1 2 3 4)') AS result;

-- ST_MakeEnvelope
SELECT ST_MakeEnvelope(0, 0, 2, 1) AS result;

-- ST_MakePoint
SELECT ST_MakePoint(1, 2, 3) AS result;

-- ST_MakeValid
SELECT ST_MakeValid('POLYGON((0 0,2 2,2 0,0 2,0 0))') AS result;

-- ST_MinAreaTriangle
SELECT ST_MinAreaTriangle('MULTIPOINT(0 0,4 0,5 3,2 5,-1 3,2 2)') AS result;

-- ST_Multi
SELECT ST_Multi('POLYGON((0 0,2 0,2 2,0 2,0 0))') AS result;

-- ST_NDims
SELECT ST_NDims('POINT ZM (1 2 3 4)') AS result;

-- ST_Node
SELECT ST_Node('MULTILINESTRING((0 0,2 2),(0 2,2 0))') AS result;

-- ST_NPoints
SELECT ST_NPoints('LINESTRING(0 0,3 4,6 0)') AS result;

-- ST_NumGeometries
SELECT ST_NumGeometries('MULTIPOINT(1 2,3 4)') AS result;

-- ST_NumInteriorRings
SELECT ST_NumInteriorRings('POLYGON((0 0,4 0,4 4,0 4,0 0),(1 1,2 1,1 2,1 1))') AS result;

-- ST_NumPoints
SELECT ST_NumPoints('LINESTRING(0 0,3 4,6 0)') AS result;

-- ST_Overlaps
SELECT ST_Overlaps(
  'POLYGON((0 0,2 0,2 2,0 2,0 0))', 'POLYGON((1 1,3 1,3 3,1 3,1 1))') AS result;

-- ST_Apportion
SELECT district, people FROM ST_Apportion(
    (SELECT 1000 AS people, ST_MakeEnvelope(0, 0, 4, 1) AS geometry),
    (SELECT value AS district, ST_MakeEnvelope(value, 0, 3 * value + 1, 1) AS geometry FROM range(2)),
    extensive => ['people']) ORDER BY district;

-- ST_Overlay
WITH fields(crop, geometry) AS (VALUES ('rye', 'POLYGON((0 0,2 0,2 2,0 2,0 0))')),
     floods(year, geometry) AS (VALUES (2021, 'POLYGON((1 1,3 1,3 3,1 3,1 1))'))
SELECT * FROM ST_Overlay(fields, floods, how => 'identity');

-- ST_Perimeter
SELECT ST_Perimeter('POLYGON((0 0,2 0,2 2,0 2,0 0))') AS result;

-- ST_Point
SELECT ST_Point(7.1, 50.7, 4326) AS result;

-- ST_PointN
SELECT ST_PointN('LINESTRING(0 0,3 4,6 0)', 2) AS result;

-- ST_PointOnSurface
SELECT ST_PointOnSurface('POLYGON((0 0,2 0,2 2,0 2,0 0))') AS result;

-- ST_Polygonize
SELECT ST_Polygonize('MULTILINESTRING((0 0,2 0,2 2),(0 0,2 2))') AS result;

-- ST_ReducePrecision
SELECT ST_ReducePrecision('LINESTRING(0.1 0.2,2.7 3.9)', 0.5) AS result;

-- ST_Relate
SELECT ST_Relate(
  'POLYGON((0 0,2 0,2 2,0 2,0 0))', 'POLYGON((1 1,3 1,3 3,1 3,1 1))') AS result;

-- ST_SeparatingLine
SELECT ST_SeparatingLine('MULTILINESTRING((0 0,0 2),(2 1,2 3),(4 5,4 6))') AS result;

-- ST_SetSRID
SELECT ST_SRID(ST_SetSRID('POINT(7.1 50.7)', 4326)) AS result;

-- ST_ShortestPath
SELECT ST_ShortestPath(
  'POLYGON((0 0,2 0,2 2,0 2,0 0))', 'POINT(-1 0.5)', 'POINT(3 0.5)') AS result;

-- ST_Simplify
SELECT ST_Simplify('LINESTRING(0 0,1 0.1,2 0,3 3)', 0.5) AS result;

-- ST_SimplifyVW
SELECT ST_SimplifyVW('LINESTRING(0 0,1 0.1,2 0,3 3)', 0.5) AS result;

-- ST_Split
SELECT ST_Split('POLYGON((0 0,2 0,2 2,0 2,0 0))', 'LINESTRING(1 -1,1 3)') AS result;

-- ST_SRID
SELECT ST_SRID('SRID=4326;POINT(7.1 50.7)') AS result;

-- ST_StabbingLine
SELECT ST_StabbingLine('MULTILINESTRING((0 0,0 2),(2 1,2 3),(4 5,4 6))') AS result;

-- ST_StartPoint
SELECT ST_StartPoint('LINESTRING(0 0,3 4,6 0)') AS result;

-- ST_SymDifference
SELECT ST_SymDifference(
  'POLYGON((0 0,2 0,2 2,0 2,0 0))', 'POLYGON((1 1,3 1,3 3,1 3,1 1))') AS result;

-- ST_Touches
SELECT ST_Touches('POLYGON((0 0,2 0,2 2,0 2,0 0))', 'POINT(0 1)') AS result;

-- ST_Trapezoids
WITH zones(id, geometry) AS (VALUES
  (1, 'POLYGON((0 0,4 0,1 2,0 0))'))
SELECT * FROM ST_Trapezoids(zones);

-- ST_UnaryUnion
SELECT ST_UnaryUnion('MULTIPOLYGON(((0 0,2 0,0 2,0 0)),((2 0,2 2,0 2,2 0)))') AS result;

-- ST_Union
SELECT ST_Union(
  'POLYGON((0 0,2 0,2 2,0 2,0 0))', 'POLYGON((1 1,3 1,3 3,1 3,1 1))') AS result;

-- ST_Union_Agg
WITH zones(id, geometry) AS (VALUES
  (1, 'POLYGON((0 0,2 0,2 2,0 2,0 0))'),
  (2, 'POLYGON((1 1,3 1,3 3,1 3,1 1))'))
SELECT ST_Union_Agg(geometry) AS result FROM zones;

-- ST_VisibilityGraph
WITH walls(id, geometry) AS (VALUES
  (1, 'LINESTRING(0 0,0 3)'),
  (2, 'LINESTRING(4 0,4 3)'))
SELECT * FROM ST_VisibilityGraph(walls);

-- ST_VisibilityPolygon
SELECT ST_VisibilityPolygon(
  'LINESTRING(2 -1,2 1)', 'POINT(0 0)', ST_MakeEnvelope(-4, -4, 4, 4)) AS result;

-- ST_VisibleFrom
SELECT ST_VisibleFrom(
  'MULTILINESTRING((2 -3,2 3),(4 0,4 1))', 'LINESTRING(0 0,0 1)') AS result;

-- ST_Within
SELECT ST_Within('POINT(1 1)', 'POLYGON((0 0,2 0,2 2,0 2,0 0))') AS result;

-- ST_X
SELECT ST_X('POINT ZM (1 2 3 4)') AS result;

-- ST_XMax
SELECT ST_XMax('LINESTRING(0 0,3 4,6 0)') AS result;

-- ST_XMin
SELECT ST_XMin('LINESTRING(0 0,3 4,6 0)') AS result;

-- ST_Y
SELECT ST_Y('POINT ZM (1 2 3 4)') AS result;

-- ST_YMax
SELECT ST_YMax('LINESTRING(0 0,3 4,6 0)') AS result;

-- ST_YMin
SELECT ST_YMin('LINESTRING(0 0,3 4,6 0)') AS result;

-- ST_Z
SELECT ST_Z('POINT ZM (1 2 3 4)') AS result;

-- ST_Zone
WITH zones(id, geometry) AS (VALUES
  (1, 'POLYGON((0 0,2 0,2 2,0 2,0 0))'),
  (2, 'POLYGON((1 1,3 1,3 3,1 3,1 1))'))
SELECT dimension, ids FROM ST_Zone(zones, 'LINESTRING(0.5 1.5,2.5 1.5)');

-- ST_Envelope_Agg
SELECT ST_Envelope_Agg(g) AS result FROM (VALUES ('POINT(1 2)'), ('POINT(4 3)')) t(g);

-- ST_MakeLine_Agg
SELECT ST_MakeLine_Agg(g ORDER BY step) AS result
FROM (VALUES (2, 'POINT(4 3)'), (1, 'POINT(1 2)')) t(step, g);

-- ST_Polygonize_Agg
SELECT ST_Polygonize_Agg(g) AS result
FROM (VALUES ('LINESTRING(0 0, 2 0, 2 2)'), ('LINESTRING(2 2, 0 0)')) t(g);

-- ST_SquareGrid
SELECT * FROM ST_SquareGrid(10, 'LINESTRING(5 5, 15 5)') ORDER BY i, j;

-- ST_HexagonGrid
SELECT i, j, ST_NPoints(geom) AS points FROM ST_HexagonGrid(10, 'LINESTRING(0 1, 15 1)') ORDER BY i, j;
