"""Writes made-up grids here, and agreed.tsv with PROJ's results: python make_grids.py

It needs NumPy, rasterio and pyproj. GDAL writes the files, so that they test our readers.
"""

from pathlib import Path
from typing import Any

import numpy as np
import pyproj
import rasterio

HERE = Path(__file__).resolve().parent
POINTS = ((8.0, 47.0), (8.31, 47.77), (9.13, 48.21), (9.87, 48.93))
TILES = {"tiled": True, "blockxsize": 16, "blockysize": 16}
DEFLATE = {"compress": "deflate"}
AS_PROJ = {"interleave": "band", "predictor": 3, **DEFLATE}


def write(name: str, west: float, north: float, step: float, nodes: int, **options: Any) -> None:  # noqa: ANN401
    """`west` and `north` are those of the first node."""
    rows, columns = np.mgrid[:nodes, :nodes]
    shifts = np.array(
        [np.round(40 * np.sin(columns / 3 + k) + 5 * rows) / 16 - 4 * k for k in (0, 1)]
    )
    tags, dtype = options.pop("tags", {}), options.pop("dtype", "float32")
    is_tiff = name.endswith(".tif")
    with rasterio.open(
        HERE / name,
        "w",
        driver="GTiff" if is_tiff else "NTv2",
        width=nodes,
        height=nodes,
        count=2 if is_tiff else 4,
        dtype=dtype,
        crs="EPSG:4326",
        transform=rasterio.Affine(step, 0, west - step / 2, 0, -step, north + step / 2),
        **options,
    ) as file:
        if is_tiff:
            file.update_tags(**{"TYPE": "HORIZONTAL_OFFSET", "AREA_OR_POINT": "Point", **tags})
            file.descriptions = ("latitude_offset", "longitude_offset")
            file.units = ("arc-second", "arc-second")
        if dtype == "int16":
            file.scales, file.offsets, shifts = (1 / 16, 1 / 16), (1, 2), shifts * 16
            file.update_tags(2, positive_value="west")
        file.write(shifts.astype(dtype), [1, 2])


def main() -> None:
    write("nested.gsb", 8, 49, 0.5, 5, sub_name="ALL")
    write("nested.gsb", 9, 48.5, 0.125, 5, append_subdataset="YES", sub_name="FINE", parent="ALL")
    write("nested.tif", 8, 49, 0.5, 5, **AS_PROJ)
    write("nested.tif", 9, 48.5, 0.125, 5, append_subdataset="YES", **AS_PROJ)
    write("tiled.tif", 8, 49, 0.1, 21, **TILES, **AS_PROJ)
    write("plain.tif", 8, 49, 0.5, 5, endianness="big", tags={"AREA_OR_POINT": "Area"})
    write("scaled.tif", 8, 49, 0.5, 5, dtype="int16", predictor=2, bigtiff="yes", **DEFLATE)
    write("biquadratic.tif", 8, 49, 0.25, 9, tags={"interpolation_method": "biquadratic"})
    lines = []
    for path in sorted([*HERE.glob("*.gsb"), *HERE.glob("*.tif")]):
        method = "gridshift" if path.stem == "biquadratic" else "hgridshift"
        proj = pyproj.Transformer.from_pipeline(f"+proj={method} +grids={path}")
        for point in POINTS:
            image = (round(it, 11) for it in proj.transform(*point, errcheck=True))
            lines.append("\t".join(map(str, (path.name, *point, *image))) + "\n")
    (HERE / "agreed.tsv").write_text("".join(lines))


if __name__ == "__main__":
    main()
