-- Shortest paths around the buildings of Helsinki, from the central station to some sights.
--
-- Each path starts and ends at a corner of its building. The obstacles are the same in all rows, so
-- they are prepared once.

CREATE VIEW corners AS
SELECT name, ST_StartPoint(ST_ExteriorRing(geometry)) AS corner FROM 'data/buildings.parquet';

CREATE VIEW walks AS
SELECT goal.name,
       ST_Distance(station.corner, goal.corner) AS beeline,
       ST_ShortestPath(
           (SELECT ST_Collect_Agg(geometry) FROM 'data/buildings.parquet'),
           station.corner,
           goal.corner
       ) AS path
FROM corners AS station, corners AS goal
WHERE station.name = 'Helsingin päärautatieasema'
  AND goal.name IN ('Helsingin tuomiokirkko', 'Kiasma', 'Vanha kirkko', 'Vanha Kauppahalli');

SELECT name, round(beeline) AS beeline, round(ST_Length(path)) AS metres,
       ST_NPoints(path) - 2 AS bends
FROM walks
ORDER BY metres;
