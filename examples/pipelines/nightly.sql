-- A pipeline for every night: how many people of a state live near each great river?
--
--   planesweep -f examples/pipelines/nightly.sql -v source=data -v target=target/deliveries \
--       -v state=Minnesota -v crs=26915
--
-- The source and the target may be folders in a bucket, such as s3://my-bucket/layers. Nothing is
-- delivered unless the checks pass, and a second run replaces what the first has written.

CREATE MACRO differs(a, b) AS coalesce(abs(a - b) > 1e-9 * abs(b), true);

CREATE TEMP TABLE raw AS
SELECT id, name, population, ST_Transform(geometry, :crs) AS geometry
FROM :'source' || '/counties.parquet'
WHERE state = :'state';

SELECT error('There are no counties in ' || :'state') AS fault FROM raw HAVING count(*) = 0;

-- Overlaps would count their people twice.
CREATE TEMP TABLE counties AS
SELECT *, ST_Area(geometry) AS whole FROM ST_CoverageClean(raw, gap_width => 100);

-- Corridors overlap where rivers meet. Each such place goes to one river.
CREATE TEMP TABLE corridors AS
FROM ST_CoverageClean((
    SELECT name AS river, ST_Transform(geometry, :crs) AS geometry
    FROM read_parquet(:'source' || '/river_corridors.parquet')
    WHERE ST_Intersects(geometry, (
        SELECT ST_Extent(geometry) FROM :'source' || '/counties.parquet' WHERE state = :'state'))
));

CREATE TEMP TABLE pieces AS
SELECT id, name, coalesce(river, 'None') AS river,
       population * ST_Area(geometry) / whole AS people, geometry
FROM ST_Overlay(counties, corridors, how => 'identity');

SELECT error('The pieces have ' || sum(people) || ' people') AS fault FROM pieces
HAVING differs(sum(people), (SELECT sum(population) FROM raw))
UNION ALL
SELECT error('The pieces cover ' || sum(ST_Area(geometry)) || ' square metres') FROM pieces
HAVING differs(sum(ST_Area(geometry)), (SELECT sum(whole) FROM counties));

COPY pieces TO :'target' || '/' || :'state' || '/pieces/' (FORMAT PARQUET, PARTITION_BY river, OVERWRITE);

COPY (SELECT * EXCLUDE (whole) FROM counties) TO :'target' || '/' || :'state' || '/rivers.gpkg'
OPTIONS (layer 'counties', add_layer true);

COPY pieces TO :'target' || '/' || :'state' || '/rivers.gpkg' OPTIONS (layer 'pieces', add_layer true);

COPY (SELECT id, name, river, round(people) AS people, geometry FROM pieces)
TO :'target' || '/' || :'state' || '/pieces.shp';

SELECT river, count(*) AS pieces, round(sum(people)) AS people
FROM :'target' || '/' || :'state' || '/pieces/'
GROUP BY river
ORDER BY river;
