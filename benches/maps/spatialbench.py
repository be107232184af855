"""Time Apache's SpatialBench beside SedonaDB and DuckDB, and print a Markdown table.

Trips, customers and buildings come from its own generator, at scale factor 1. Its zones need the
network, so the states, counties and time zones of layers.py stand in for them: times are not
comparable with published ones. planesweep's answer must be that of every peer that finishes.
"""

import argparse
import shutil
import subprocess
import sys
import time
from dataclasses import replace
from functools import partial
from pathlib import Path

from process import Run, run
from race import OWN, print_header, print_row, race
from spatialbench_queries import END, QUERIES, TABLES, script

PEERS = ["SedonaDB", "DuckDB"]


def generate(layers: Path, folder: Path) -> None:
    """The generator's tables are named, since its default set would ask the network for zones."""
    import geopandas
    import numpy as np
    import pandas as pd
    import shapely

    folder.mkdir(exist_ok=True)
    generator = shutil.which("spatialbench-cli", path=Path(sys.executable).parent)
    tables = ["-T", "trip,customer,building", "--parquet-row-group-bytes", str(8 << 20)]
    subprocess.run([str(generator), "-s", "1", *tables, "-o", folder], check=True)
    tiers = [
        geopandas.read_parquet(layers / f"{n}.parquet")
        for n in ("counties2016", "states", "timezones")
    ]
    zones = shapely.make_valid(
        np.concatenate([tier.geometry.to_numpy() for tier in tiers]), method="structure"
    )
    names = [f"zone {n}" for n in range(len(zones))]
    names[np.flatnonzero(shapely.contains_xy(zones, -111.65, 35.2))[0]] = "Coconino"
    table = {"z_zonekey": range(len(zones)), "z_name": names, "z_boundary": shapely.to_wkb(zones)}
    pd.DataFrame(table).to_parquet(folder / "zone.parquet", row_group_size=500)


def run_peer(engine: str, query: str, folder: Path, out: Path) -> float:
    if engine == "SedonaDB":
        import sedonadb

        sedona = sedonadb.connect()
        start = time.perf_counter()
        for table in TABLES:
            sedona.read_parquet(str(folder / f"{table}.parquet")).to_view(table)
        sedona.sql(query).to_parquet(str(out))
        return time.perf_counter() - start
    import duckdb
    import duckdb_extension_spatial

    db = duckdb.connect()
    db.execute(
        f"LOAD '{next(Path(duckdb_extension_spatial.__path__[0]).rglob('*.duckdb_extension'))}'"
    )
    query = query.replace(f"ST_Collect_Agg({END})", f"ST_Collect(array_agg({END}))")
    start = time.perf_counter()
    db.execute(script(query, folder, out))
    return time.perf_counter() - start


def measure(engine: str, name: str, args: argparse.Namespace) -> Run:
    """The answer stays in the folder."""
    out = args.folder / f"{name}.{engine}.parquet"
    out.unlink(missing_ok=True)
    if engine == OWN:
        return run([args.binary, "-c", script(QUERIES[name], args.folder, out)])
    child = ["--child", engine, name, str(out)]
    whole = run([sys.executable, "-Wignore", __file__, str(args.layers), *child], args.timeout)
    return replace(whole, seconds=float(whole.last_line))


def agree(ours: Path, theirs: Path) -> bool:
    import numpy as np
    import pandas as pd

    got, want = (pd.read_parquet(path) for path in (ours, theirs))
    numbers = want.select_dtypes("number").columns
    return bool(
        got.shape == want.shape
        and np.allclose(
            got[numbers].astype(float), want[numbers].astype(float), 1e-6, 0, equal_nan=True
        )
        and got.drop(columns=numbers).astype(str).equals(want.drop(columns=numbers).astype(str))
    )


def main() -> None:
    options = argparse.ArgumentParser(description=__doc__)
    options.add_argument("layers", type=lambda text: Path(text).resolve())
    options.add_argument("--binary", default="target/release/planesweep")
    options.add_argument("--queries", nargs="+", default=list(QUERIES), choices=QUERIES)
    options.add_argument("--peers", nargs="*", default=PEERS, choices=PEERS)
    options.add_argument("--runs", type=int, default=3)
    options.add_argument("--timeout", type=float, default=180, help="seconds for a run of a peer")
    options.add_argument("--child", nargs="+", help=argparse.SUPPRESS)
    args = options.parse_args()
    args.folder = args.layers / "spatialbench"
    match args.child:
        case ["generate"]:
            return generate(args.layers, args.folder)
        case [engine, name, out]:
            return print(run_peer(engine, QUERIES[name], args.folder, Path(out)))
    # A child starts with its parent's peak of memory, so this process stays small until the end.
    if not (args.folder / "zone.parquet").exists():
        run([sys.executable, __file__, str(args.layers), "--child", "generate"])

    print_header("Query", args.peers, "SedonaDB")
    answered = []
    for name in args.queries:
        result = race(name, args.peers, args.runs, partial(measure, name=name, args=args))
        print_row(result.cells(name, "SedonaDB"))
        answered += [(name, peer) for peer in args.peers if peer in result.seconds]
    for name, peer in answered:
        if not agree(*(args.folder / f"{name}.{engine}.parquet" for engine in (OWN, peer))):
            sys.exit(f"{name}: the answer differs from {peer}'s")


if __name__ == "__main__":
    main()
