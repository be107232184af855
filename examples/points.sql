-- Count points in polygons: how many vertices of the great rivers lie in each state?
--
-- The join is planned as a spatial join: the counties are indexed, and the points stream past them.

CREATE VIEW reaches AS
SELECT name AS river, part['geom'] AS line
FROM (SELECT name, unnest(ST_Dump(geometry)) AS part FROM 'data/rivers.parquet');

CREATE VIEW bends AS
SELECT river, ST_PointN(line, n) AS geometry
FROM (SELECT river, line, unnest(generate_series(1, ST_NPoints(line))) AS n FROM reaches);

SELECT c.state, count(*) AS points, count(DISTINCT c.id) AS counties, count(DISTINCT b.river) AS rivers
FROM bends AS b
JOIN 'data/counties.parquet' AS c ON ST_Within(b.geometry, c.geometry)
GROUP BY c.state
ORDER BY points DESC, c.state
LIMIT 5;
