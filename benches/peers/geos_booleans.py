"""Time GEOS on the operands that benches/booleans wrote: python geos_booleans.py FILE

Shapely loops over the pairs of a case in C, so Python's own time is not counted.
"""

import itertools
import statistics
import sys
import timeit
from functools import partial
from pathlib import Path

import shapely

OPERATIONS = (shapely.intersection, shapely.union, shapely.difference, shapely.symmetric_difference)


def main(path: Path) -> None:
    print(f"GEOS {shapely.geos_version_string}, microseconds a call")
    rows = [line.split("\t") for line in path.read_text().splitlines()]
    for name, same in itertools.groupby(rows, key=lambda row: row[0]):
        a, b = shapely.from_wkt([row[1:] for row in same]).T
        if not shapely.is_valid([a, b]).all():
            sys.exit(f"{name}: an operand is not valid")
        times = [min(timeit.repeat(partial(op, a, b), number=1, repeat=5)) for op in OPERATIONS]
        print(f"{name:14}{1e6 * statistics.mean(times) / len(a):12.1f}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
