-- How far is it by water from the mouth of the Mississippi to each river that it leads to?
--
-- A river is a loose set of lines, and a tributary may end anywhere along another. The arrangement
-- makes a network of them: it cuts the lines wherever they meet, and numbers the junctions. It
-- closes no gaps: in this layer the Missouri stops 89 m short of the Mississippi, so no route
-- leads into it.

CREATE TABLE cells AS
SELECT * FROM ST_Arrangement('data/rivers.parquet', id => 'name');

CREATE TABLE junctions AS
SELECT cell AS junction, ids AS rivers, geometry FROM cells WHERE dimension = 0;

CREATE TABLE reaches AS
SELECT cell AS reach, from_vertex, to_vertex, ids[1] AS river, ST_Length(geometry) / 1000 AS km,
       geometry
FROM cells WHERE dimension = 1;

COPY reaches TO 'target/river_network.parquet';

-- A boat can take a reach either way.
CREATE TABLE legs AS
SELECT from_vertex AS here, to_vertex AS there, river, km FROM reaches
UNION ALL
SELECT to_vertex, from_vertex, river, km FROM reaches;

-- All routes from the southernmost point of the Mississippi that pass no junction twice.
WITH RECURSIVE routes AS (
    (SELECT junction, [junction] AS passed, 0.0 AS km FROM junctions
     WHERE array_has(rivers, 'Mississippi') ORDER BY ST_Y(geometry) LIMIT 1)
    UNION ALL
    SELECT there, array_append(passed, there), routes.km + legs.km
    FROM routes JOIN legs ON here = junction
    WHERE NOT array_has(passed, there)
),
shortest AS (SELECT junction, min(km) AS km FROM routes GROUP BY junction)
SELECT river,
       round(min(shortest.km))::BIGINT AS nearest_km,
       round(max(shortest.km))::BIGINT AS farthest_km
FROM shortest JOIN legs ON here = junction
GROUP BY river
ORDER BY farthest_km DESC;
