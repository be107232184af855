-- Draws the README's picture, docs/rivers.svg: counties, cut by the corridors of the great rivers.
--
-- A row without a value in the colour's column is drawn in grey, and below the others. So the rest
-- of each county, and the rivers themselves, can join the pieces in one result.

CREATE VIEW corridors AS
SELECT true AS is_near, ST_Union_Agg(geometry) AS geometry FROM 'data/river_corridors.parquet';

CREATE VIEW counties AS
SELECT id, population / ST_Area(geometry) * 1e6 AS density, geometry FROM 'data/counties.parquet';

CREATE VIEW layers AS
SELECT id, CASE WHEN is_near THEN density END AS density, geometry
FROM ST_Overlay(counties, corridors, how => 'identity')
UNION ALL
SELECT name, NULL, geometry FROM 'data/rivers.parquet';

-- The middle of the country, where the Missouri and the Ohio meet the Mississippi.
CREATE TABLE map AS
SELECT id, density AS "People per km²", geometry
FROM ST_Overlay(layers, (SELECT ST_MakeEnvelope(-450e3, 1480e3, 1450e3, 2130e3) AS geometry));

COPY (FROM map ORDER BY 1, 2) TO 'target/rivers.svg' OPTIONS (
    color 'People per km²',
    classes '5, 10, 20, 50, 150',
    palette '#fff4cc, #fbcb6b, #f28e4e, #d6465d',
    null_label 'over 50 km from a great river',
    caption 'US Census Bureau, Natural Earth',
    width 900,
    hover false
);

SELECT count(*) AS features FROM map;
