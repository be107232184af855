-- How many people in the United States live within 50 km of each great river?
--
-- The census counts people by county, and a river's corridor cuts across counties. So each county
-- gives a corridor the share of its people that it gives of its area. That is an estimate: it takes
-- people to be spread evenly over a county. Both layers are in an equal-area CRS, in metres.
--
-- The people outside the corridors are left out on purpose, and those near two rivers count for
-- both. To move people to zones that must keep the total, see docs/recipes/population.md.

CREATE VIEW counties AS
SELECT id, name AS county, state, population / ST_Area(geometry) AS density, geometry
FROM 'data/counties.parquet';

CREATE VIEW corridors AS
SELECT name AS river, geometry
FROM 'data/river_corridors.parquet';

-- One row for each county and corridor that share some land.
COPY (
    SELECT river, county, state, density * ST_Area(geometry) AS people, geometry
    FROM ST_Overlay(counties, corridors)
    ORDER BY river, id
) TO 'target/river_counties.parquet';

SELECT river,
       count(*) AS counties,
       round(sum(ST_Area(geometry)) / 1e6)::BIGINT AS km2,
       round(sum(people) / 1e6, 1) AS million_people
FROM 'target/river_counties.parquet'
GROUP BY river
ORDER BY sum(people) DESC
LIMIT 5;
