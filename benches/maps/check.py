"""Run planesweep on the benchmark's workloads and judge the results.

python check.py LAYERS_DIR [--workloads NAME...] [--result-of PEER]

Every piece is held against GEOS, and oracle.py decides where the two disagree.
"""

import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import shapely
from oracle import fully_noded, shared_area
from workloads import JOBS, WORKLOADS, Workload, own_command, parser, tables_of

DISPUTES = 500
NOTHING_TO_FIT = {"rivers", "borders", "discs"}


def read(path: Path) -> pd.DataFrame:
    frame = pq.read_table(path).to_pandas(ignore_metadata=True)
    if "geometry" in frame:
        frame["geometry"] = shapely.from_wkb(frame["geometry"].to_numpy())
    return frame


def match_faults(result: pd.DataFrame, a: np.ndarray, b: np.ndarray) -> Iterator[str]:
    j, i = shapely.STRtree(a).query(b, predicate="intersects")
    want, got = set(zip(i, j, strict=True)), set(zip(result.id_1, result.id_2, strict=True))
    if want != got:
        yield f"{len(want - got)} pairs missing, {len(got - want)} too many"


def area_holds(a: shapely.Geometry, b: shapely.Geometry, got: float, geos: float) -> bool:
    """The oracle loses digits on large polygons: be near it, and no farther off than GEOS."""
    want = shared_area(a, b)
    return abs(got - want) <= min(abs(geos - want), 1e-9 * (a.area + b.area))


def length_holds(line: shapely.Geometry, b: shapely.Geometry, got: float, _: float) -> bool:
    """A line that runs along the border, within rounding, may fall on either side."""
    inner, outer = (line.intersection(b.buffer(by)).length for by in (-1e-9, 1e-9))
    return bool(inner - 1e-9 <= got <= outer + 1e-9)


def piece_faults(result: pd.DataFrame, a: np.ndarray, b: np.ndarray) -> Iterator[str]:
    """Each pair has at most one row, and its piece has the right size."""
    if repeated := result.duplicated(["id_1", "id_2"]).sum():
        yield f"{repeated} pairs have several rows"
    lines = shapely.get_dimensions(a[0]) == 1
    size, holds = (shapely.length, length_holds) if lines else (shapely.area, area_holds)
    i, j = shapely.STRtree(b).query(a, predicate="intersects")
    theirs = pd.DataFrame({"id_1": i, "id_2": j, "geos": size(shapely.intersection(a[i], b[j]))})
    ours = result.assign(got=size(result.geometry)).dropna(subset=["id_1", "id_2"])
    both = theirs.merge(ours[["id_1", "id_2", "got"]], how="outer").fillna(0)
    a, b = a[both.id_1.astype(int)], b[both.id_2.astype(int)]
    rounding = 16 * np.spacing(np.abs(shapely.total_bounds(a)).max())
    slack = 1e-9 * both.geos + rounding * np.minimum(shapely.length(a), shapely.length(b))
    disputed = np.flatnonzero(abs(both.got - both.geos) > slack)
    if wrong := sum(not holds(a[n], b[n], both.got[n], both.geos[n]) for n in disputed[:DISPUTES]):
        yield f"at least {wrong} of {len(both)} pairs have the wrong size"


def conservation_faults(result: pd.DataFrame, a: np.ndarray, b: np.ndarray) -> Iterator[str]:
    """After a union overlay, every feature's pieces add up to the feature."""
    areas = pd.Series(shapely.area(result.geometry.to_numpy()))
    for column, layer in (("id_1", a), ("id_2", b)):
        sums = areas.groupby(result[column]).sum().reindex(range(len(layer)), fill_value=0)
        if wrong := np.sum(~np.isclose(sums, shapely.area(layer), rtol=1e-9, atol=0)):
            yield f"{wrong} features of {column} gained or lost area"


def faults(workload: Workload, layers: Path, out: Path) -> Iterator[str]:
    result = read(out)
    a, *rest = (read(path).geometry.to_numpy() for path in tables_of(workload, layers).values())
    if "geometry" in result and (invalid := np.sum(~shapely.is_valid(result.geometry))):
        yield f"{invalid} invalid geometries"
    if workload.job == "dissolve":
        got, want = result.geometry[0].area, shapely.union_all(a).area
        if abs(got - want) > 1e-9 * want:
            yield f"area {got}, not {want}"
    elif workload.job in ("crossings", "locate"):
        yield from match_faults(result, a, rest[0])
    else:
        yield from piece_faults(result, a, rest[0])
    if workload.job == "union":
        yield from conservation_faults(result, a, rest[0])
    if workload.job in ("intersection", "union") and workload.left not in NOTHING_TO_FIT:
        parts = shapely.get_parts(shapely.get_parts(result.geometry.to_numpy()))
        if not fully_noded(shapely.get_rings(parts)):
            yield "the pieces' edges cross or overlap"


def main() -> int:
    options = parser(__doc__, JOBS)
    options.add_argument("--result-of", help="judge what compare.py left of this peer instead")
    args = options.parse_args()
    failed = 0
    for name in args.workloads:
        out = args.layers / "out" / f"{name}.{args.result_of or 'planesweep'}.parquet"
        if not args.result_of:
            out.parent.mkdir(exist_ok=True)
            out.unlink(missing_ok=True)
            command = own_command(args.binary, WORKLOADS[name], args.layers, out)
            subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        found = list(faults(WORKLOADS[name], args.layers, out))
        failed += bool(found)
        print(f"{name}: {'; '.join(found) or 'right'}", flush=True)
    print(f"{len(args.workloads) - failed} passed, {failed} failed")
    return int(failed > 0)


if __name__ == "__main__":
    sys.exit(main())
