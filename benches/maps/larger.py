"""Overlays nine shifted copies of the parcels, with and without a memory limit.

    python benches/maps/larger.py FOLDER [SHELL]

It makes its layers in FOLDER unless they are there, and checks that both runs give the same rows.
"""

import statistics
import subprocess
import sys
from pathlib import Path

from process import Run, run

LIMIT = "300m"
RUNS = 3
SIDE = 100 * 100_000**0.5


def make(folder: Path) -> None:
    """One copy of each layer, and nine side by side, shuffled through nine files."""
    import geopandas
    import numpy as np
    import shapely
    from layers import parcels

    def save(path: Path, ids: np.ndarray, cells: np.ndarray) -> None:
        path.parent.mkdir(parents=True, exist_ok=True)
        frame = geopandas.GeoDataFrame({"id": ids}, geometry=cells, crs="EPSG:32632")
        frame.to_parquet(path, row_group_size=len(frame) // 8 + 1)

    for name, seed in [("a", 1), ("b", 2)]:
        cells = parcels(100_000, seed)
        save(folder / f"one_{name}" / "0.parquet", np.arange(len(cells)), cells)
        shuffled = np.random.default_rng(seed).permutation(9 * len(cells))
        for file, ids in enumerate(np.array_split(shuffled, 9)):
            copies, own = np.divmod(ids, len(cells))
            points, owners = shapely.get_coordinates(cells[own], return_index=True)
            shifts = np.column_stack(np.divmod(copies, 3))[owners] * (SIDE + 100)
            moved = shapely.set_coordinates(cells[own], points + shifts)
            save(folder / f"nine_{name}" / f"{file}.parquet", ids, moved)


def overlay(shell: str, folder: Path, copies: str, out: str, *flags: str) -> Run:
    rows = f"SELECT * FROM ST_Overlay('{folder}/{copies}_a/', '{folder}/{copies}_b/')"
    return run([shell, *flags, "-c", f"COPY ({rows}) TO '{folder}/{out}.parquet'"])


def digest(folder: Path, out: str) -> tuple[int, int]:
    """The number of rows, and a hash of them that does not depend on their order."""
    import pyarrow.parquet

    count = total = 0
    for batch in pyarrow.parquet.ParquetFile(folder / f"{out}.parquet").iter_batches():
        count += batch.num_rows
        total += sum(map(hash, zip(*(column.to_pylist() for column in batch.columns), strict=True)))
    return count, total


def main(folder: Path, shell: str) -> None:
    if not (folder / "nine_b" / "8.parquet").exists():
        # A child's peak memory starts at that of its parent, so this one must stay small.
        subprocess.run([sys.executable, __file__, str(folder), "--make"], check=True)
    jobs = [("one", "one"), ("nine", "free"), ("nine", "limited", "--memory-limit", LIMIT)]
    rounds = [[overlay(shell, folder, *job) for job in jobs] for _ in range(RUNS)]
    for job, runs in zip(jobs, zip(*rounds, strict=True), strict=True):
        seconds = statistics.median(done.seconds for done in runs)
        print(f"{job[1]:8} {seconds:6.2f} s {max(done.peak_mib for done in runs):6.0f} MiB")
    free, limited = digest(folder, "free"), digest(folder, "limited")
    if free != limited:
        sys.exit("The rows differ.")
    print(f"Both runs have the same {free[0]:,} rows.")


if __name__ == "__main__":
    if sys.argv[2:] == ["--make"]:
        make(Path(sys.argv[1]))
    else:
        program = Path(sys.argv[2] if len(sys.argv) > 2 else "target/release/planesweep")
        main(Path(sys.argv[1]).resolve(), str(program.resolve()))
