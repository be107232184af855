-- An example for each function, under its name. The shell's help runs it, and so do the tests.

-- ST_Transform
SELECT ST_AsText(ST_Transform(ST_Point(13.4, 52.5, 4326), 25833), 2) AS result;

-- ST_DatumShift
SELECT ST_DatumShift(ST_Point(530000, 180000, 27700), 4326) AS result;

-- ST_CRS
SELECT ST_CRS(ST_Point(13.4, 52.5, 4326)) AS result;

-- ST_SetCRS
SELECT ST_CRS(ST_SetCRS(ST_Point(0, 0), 'ESRI:54009')) AS result;
