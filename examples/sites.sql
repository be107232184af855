-- Site selection over four layers in three CRSs: which airports could serve a river port?
--
-- A site lies within 10 km of a great river and within 100 km of a city of a million people, but
-- in a county of fewer than 100,000. Distances are in metres on the ellipsoid.

-- Airports come in Web Mercator, cities in WGS 84, and rivers and counties in Conus Albers.
CREATE TABLE airports AS
SELECT code, name, ST_Transform(geometry, 4326) AS geometry FROM 'data/airports.parquet';

CREATE TABLE rivers AS
SELECT name, ST_Transform(geometry, 4326)::geography AS course FROM 'data/rivers.parquet';

CREATE TABLE rural AS
SELECT a.*, c.name AS county, c.state
FROM airports AS a
JOIN 'data/counties.parquet' AS c ON ST_Within(ST_Transform(a.geometry, 5070), c.geometry)
WHERE c.population < 100000;

CREATE TABLE suburban AS
SELECT a.*, c.name AS city, ST_Distance(a.geometry::geography, c.geometry::geography) AS to_city
FROM rural AS a
JOIN 'data/cities.parquet' AS c
  ON c.population >= 1000000 AND ST_DWithin(a.geometry::geography, c.geometry::geography, 100000);

COPY (
    SELECT a.code, a.name, county, state, city, round(to_city) AS metres_to_city, r.name AS river,
           round(ST_Distance(a.geometry::geography, r.course)) AS metres_to_river, a.geometry
    FROM suburban AS a
    JOIN rivers AS r ON ST_DWithin(a.geometry::geography, r.course, 10000)
) TO 'target/sites.geojson';

SELECT code, county, state, city, metres_to_city, river, metres_to_river, ST_SRID(geometry) AS srid
FROM 'target/sites.geojson'
ORDER BY metres_to_river, city;
