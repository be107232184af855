"""Time the Python package beside `geopandas.overlay`: python frames.py LAYERS_DIR

The package must be installed. Each call runs in a process of its own, and is timed from after the
imports. Ours is the median of five runs, and GeoPandas runs once.
"""

import statistics
import sys
import tempfile
import time
import warnings
from pathlib import Path

import process
from workloads import WORKLOADS, parser, tables_of

# With GeoPandas's default, an overlay also finds what only touches, to warn that it is dropped.
JOBS = ["keep_geom_type=True", "default", "file to file"]


def measure(engine: str, job: str, a: str, b: str) -> float:
    import geopandas

    import planesweep

    overlay = planesweep.overlay if engine == "planesweep" else geopandas.overlay
    if job != "file to file":
        left, right = geopandas.read_parquet(a), geopandas.read_parquet(b)
        warnings.simplefilter("ignore")
        start = time.perf_counter()
        pieces = overlay(left, right, keep_geom_type=None if job == "default" else True)
        seconds = time.perf_counter() - start
        assert len(pieces) > 0
        return seconds
    with tempfile.TemporaryDirectory() as folder:
        out, start = Path(folder, "pieces.parquet"), time.perf_counter()
        if engine == "planesweep":
            planesweep.sql("FROM ST_Overlay(a, b)", a=a, b=b).write(out)
        else:
            left, right = geopandas.read_parquet(a), geopandas.read_parquet(b)
            overlay(left, right, keep_geom_type=True).to_parquet(out)
        return time.perf_counter() - start


def main() -> None:
    options = parser(__doc__, ["vintages", "hexagons", "parcels"]).parse_args()
    print("| Workload | Call | planesweep | GeoPandas | Times as fast |")
    print("| --- | --- | ---: | ---: | ---: |")
    for name in options.workloads:
        paths = list(map(str, tables_of(WORKLOADS[name], options.layers).values()))
        for job in JOBS:
            ours, theirs = (
                statistics.median(
                    float(process.run([sys.executable, __file__, engine, job, *paths]).last_line)
                    for _ in range(runs)
                )
                for engine, runs in [("planesweep", 5), ("geopandas", 1)]
            )
            cells = f"{ours:.2f} | {theirs:.2f} | **{theirs / ours:.1f}**"
            print(f"| `{name}` | {job} | {cells} |", flush=True)


if __name__ == "__main__":
    if sys.argv[1:2] in (["planesweep"], ["geopandas"]):
        print(measure(*sys.argv[1:]))
    else:
        main()
