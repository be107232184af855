-- Service radii: how much area is within 150 km of exactly one, two and three of the 40 most
-- populous counties' centres?
--
-- The discs are true circles, and `area` is measured on their arcs. The coordinates are metres in a
-- projection that keeps areas.

CREATE VIEW radii AS
SELECT id, ST_Circle(ST_Centroid(geometry), 150000) AS geometry
FROM (SELECT * FROM 'data/counties.parquet' ORDER BY population DESC LIMIT 40);

SELECT cardinality(ids) AS centres, count(*) AS faces, round(sum(area) / 1e6, 1) AS km2
FROM ST_CurveArrangement(radii)
WHERE dimension = 2 AND cardinality(ids) BETWEEN 1 AND 3
GROUP BY centres
ORDER BY centres;
