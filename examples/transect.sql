-- Which straight line passes through the most counties of a state?
--
-- A survey that is flown along one line should sample as many counties as it can. ST_StabbingLine
-- finds the best of all lines, not of a few tried ones. It counts polygons, so the few counties that
-- are in several pieces are left out here.

CREATE TABLE counties AS
SELECT state, name, geometry, row_number() OVER (PARTITION BY state ORDER BY id) AS position
FROM 'data/counties.parquet'
WHERE ST_NumGeometries(geometry) = 1;

CREATE TABLE transects AS
SELECT state, counties, best['count'] AS met, best['parts'] AS parts, best['line'] AS line
FROM (
    SELECT state, count(*) AS counties,
           ST_StabbingLine(ST_Collect_Agg(geometry ORDER BY position)) AS best
    FROM counties
    GROUP BY state
);

-- Each line is infinite. It is given by two corners of counties that it passes through.
SELECT state, counties, met, line FROM transects ORDER BY met DESC, state LIMIT 5;

-- The counties on the best line of all, from west to east.
WITH longest AS (SELECT * FROM transects ORDER BY met DESC, state LIMIT 1),
     passed AS (SELECT state, unnest(parts) AS position FROM longest)
SELECT state, name
FROM passed JOIN counties USING (state, position)
ORDER BY ST_X(ST_Centroid(geometry));
