"""The twelve questions of Apache's SpatialBench, in SedonaDB's dialect.

They select fewer columns than the published ones, and break ties, so that answers can be compared.
"""

# ruff: noqa: E501

from pathlib import Path

TABLES = ("trip", "customer", "building", "zone")
START, END = "ST_GeomFromWKB(t_pickuploc)", "ST_GeomFromWKB(t_dropoffloc)"
ZONE, HOUSE = "ST_GeomFromWKB(z_boundary)", "ST_GeomFromWKB(b_boundary)"
TOWN = "ST_GeomFromText('POINT (-111.761 34.8697)')"
MONTH = "CAST(date_trunc('month', t_pickuptime) AS DATE)"
MILES = "avg(CAST(t_distance AS DOUBLE))"


def box(west: float, south: float, east: float, north: float) -> str:
    ring = f"{west} {south}, {east} {south}, {east} {north}, {west} {north}, {west} {south}"
    return f"ST_GeomFromText('POLYGON(({ring}))')"


QUERIES = {
    "q1": f"""SELECT t_tripkey, ST_X({START}) AS x, ST_Y({START}) AS y, ST_Distance({START}, {TOWN}) AS d
        FROM trip WHERE ST_DWithin({START}, {TOWN}, 0.45) ORDER BY d, t_tripkey LIMIT 100""",
    "q2": f"""SELECT count(*) AS n FROM trip
        WHERE ST_Intersects({START}, (SELECT {ZONE} FROM zone WHERE z_name = 'Coconino' LIMIT 1))""",
    "q3": f"""SELECT {MONTH} AS m, count(*) AS n, {MILES} AS miles FROM trip
        WHERE ST_DWithin({START}, {box(-111.906, 34.7347, -111.616, 35.0047)}, 0.045)
        GROUP BY m ORDER BY m""",
    "q4": f"""SELECT z_zonekey, count(*) AS n FROM zone
        JOIN (SELECT t_pickuploc FROM trip ORDER BY t_tip DESC, t_tripkey LIMIT 1000) best
        ON ST_Within({START}, {ZONE}) GROUP BY z_zonekey ORDER BY n DESC, z_zonekey""",
    "q5": f"""SELECT c_custkey, {MONTH} AS m, ST_Area(ST_ConvexHull(ST_Collect_Agg({END}))) AS area
        FROM trip JOIN customer ON t_custkey = c_custkey GROUP BY c_custkey, c_name, m
        HAVING count(*) > 5 ORDER BY area DESC, c_custkey, m LIMIT 100""",
    "q6": f"""SELECT z_zonekey, count(*) AS n, {MILES} AS miles FROM trip, zone
        WHERE ST_Intersects({box(-112.211, 34.4197, -111.311, 35.3197)}, {ZONE})
        AND ST_Within({START}, {ZONE}) GROUP BY z_zonekey ORDER BY n DESC, z_zonekey""",
    "q7": f"""SELECT t_tripkey,
        CAST(t_distance AS DOUBLE) / nullif(ST_Length(ST_MakeLine({START}, {END})), 0) AS detour
        FROM trip ORDER BY detour DESC NULLS LAST, t_tripkey LIMIT 100""",
    "q8": f"""SELECT b_buildingkey, count(*) AS n FROM trip JOIN building
        ON ST_DWithin({START}, {HOUSE}, 0.0045)
        GROUP BY b_buildingkey, b_name ORDER BY n DESC, b_buildingkey LIMIT 100""",
    "q9": f"""WITH b AS (SELECT b_buildingkey AS id, {HOUSE} AS g FROM building)
        SELECT x.id AS one, y.id AS other, ST_Area(ST_Intersection(x.g, y.g)) AS shared
        FROM b x JOIN b y ON x.id < y.id AND ST_Intersects(x.g, y.g) ORDER BY one, other""",
    "q10": f"""SELECT z_zonekey, count(t_tripkey) AS n, {MILES} AS miles
        FROM zone LEFT JOIN trip ON ST_Within({START}, {ZONE})
        GROUP BY z_zonekey, z_name ORDER BY z_zonekey""",
    "q11": f"""SELECT count(*) AS n FROM trip
        JOIN zone a ON ST_Within({START}, ST_GeomFromWKB(a.z_boundary))
        JOIN zone b ON ST_Within({END}, ST_GeomFromWKB(b.z_boundary))
        WHERE a.z_zonekey != b.z_zonekey""",
    "q12": f"""WITH t AS (SELECT t_tripkey, {START} AS p FROM trip),
        b AS (SELECT {HOUSE} AS g FROM building)
        SELECT t_tripkey, avg(ST_Distance(p, g)) AS d FROM t JOIN b ON ST_KNN(p, g, 5, FALSE)
        GROUP BY t_tripkey ORDER BY d DESC, t_tripkey LIMIT 100""",
}


def script(query: str, folder: Path, out: Path) -> str:
    views = (f"CREATE VIEW {t} AS SELECT * FROM '{folder / t}.parquet';" for t in TABLES)
    return f"{''.join(views)} COPY ({query}) TO '{out}'"
