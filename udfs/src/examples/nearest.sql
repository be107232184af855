-- An example for each function, under its name. The shell's help runs it, and so do the tests.

-- ST_ClusterDBSCAN
SELECT x, ST_ClusterDBSCAN(ST_Point(x, 0), 1, 2) OVER (ORDER BY x) AS cluster
FROM (VALUES (1), (2), (5), (8), (9)) AS t(x) ORDER BY x;

-- ST_ClusterIntersectingWin
SELECT x, ST_ClusterIntersectingWin(ST_MakeEnvelope(x, 0, x + 1, 1)) OVER (ORDER BY x) AS cluster
FROM (VALUES (1), (2), (5)) AS t(x) ORDER BY x;

-- ST_ClusterWithinWin
SELECT x, ST_ClusterWithinWin(ST_Point(x, 0), 3) OVER (ORDER BY x) AS cluster
FROM (VALUES (1), (4), (8)) AS t(x) ORDER BY x;

-- ST_DistanceKNN
SELECT ST_DistanceKNN('POINT(0 0)', 'POINT(3 4)') AS result, 'POINT(0 0)' <-> 'POINT(3 4)' AS same;

-- ST_KNN
SELECT a.x AS house, b.x AS well FROM (VALUES (1), (8)) AS a(x)
JOIN (VALUES (0), (5), (9)) AS b(x) ON ST_KNN(ST_Point(a.x, 0), ST_Point(b.x, 0), 1) ORDER BY house;

-- ST_Nearest
SELECT * FROM ST_Nearest((SELECT x, ST_Point(x, 0) AS geom FROM (VALUES (1), (2), (5)) AS t(x)))
ORDER BY x_1;
