-- A view from a road: which buildings of Helsinki are seen from the Bulevardi, and how much wall?
--
-- The buildings are collected in the order of their ids, which count from 1. So the position of a
-- hidden part is its id.

CREATE TABLE outlook AS
SELECT ST_VisibleFrom(town.buildings, street.geometry) AS seen
FROM (SELECT ST_Collect_Agg(geometry ORDER BY id) AS buildings FROM 'data/buildings.parquet') AS town,
     'data/streets.parquet' AS street
WHERE street.name = 'Bulevardi';

SELECT round(ST_Length(seen['visible'])) AS metres_of_wall, cardinality(seen['hidden']) AS hidden
FROM outlook;

SELECT b.name AS seen
FROM 'data/buildings.parquet' AS b, outlook
WHERE b.name IS NOT NULL AND NOT array_has(seen['hidden'], b.id)
ORDER BY b.name;
