"""Compare ST_Transform with PROJ on every projected CRS of EPSG and Esri, forward and back.

    python proj_transform.py target/release/planesweep [--every N]

It needs pyproj, without grids. A point in each CRS's area of use is projected from the CRS's own
longitude and latitude, which tests the formulas, and from WGS 84, which tests the choice of the
datum shift. PROJ's result is then taken back. Two results are the "same" within a millimetre, or
two on the way back, and "near" within twice the accuracy that EPSG states for PROJ's shift.
"""

import argparse
import math
import random
import subprocess
import sys
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import pyproj
from pyproj.database import query_crs_info
from pyproj.enums import PJType
from pyproj.exceptions import ProjError

Point = tuple[float, float]

METRES_PER_RADIAN = 6.4e6


@dataclass
class Case:
    kind: str
    crs: str
    source: str
    target: str
    point: Point
    image: Point
    # The metres in a unit of the image's x, and of its y.
    units: Point
    same: float
    near: float

    def verdict(self, got: Point | None) -> str:
        if got is None:
            return "refused"
        miss = math.hypot(
            *((a - b) * unit for a, b, unit in zip(got, self.image, self.units, strict=True))
        )
        return "same" if miss <= self.same else "near" if miss <= self.near else "different"


def there_and_back(kind: str, source: str, target: str, lon: float, lat: float) -> Iterator[Case]:
    """Nothing if PROJ cannot do it, or knows no datum shift."""
    angles = pyproj.CRS(source)
    radians, meridian = angles.axis_info[0].unit_conversion_factor, angles.prime_meridian
    assert meridian is not None
    east = math.radians(lon) - meridian.longitude * float(meridian.unit_conversion_factor)
    point = (math.remainder(east, math.tau) / radians, math.radians(lat) / radians)
    try:
        proj = pyproj.Transformer.from_crs(angles, target, always_xy=True)
        image = proj.transform(*point, errcheck=True)
        used = proj.get_last_used_operation() if proj.definition.startswith("unavailable") else proj
    except ProjError:
        return
    if "allpark" in used.description:
        return
    metres, near = pyproj.CRS(target).axis_info[0].unit_conversion_factor, 2 * used.accuracy
    yield Case(kind, target, source, target, point, image, (metres, metres), 1e-3, near)
    back = proj.transform(*image, direction="INVERSE")
    if math.isfinite(back[0]):
        metres = radians * METRES_PER_RADIAN
        units = (metres * math.cos(math.radians(lat)), metres)
        yield Case(f"{kind}, back", target, target, source, image, back, units, 2e-3, near)


def cases(every: int) -> Iterator[Case]:
    draw = random.Random(1)
    for authority in ("EPSG", "ESRI"):
        for info in query_crs_info(authority, PJType.PROJECTED_CRS)[::every]:
            assert info.area_of_use is not None
            code, (west, south, east, north) = f"{authority}:{info.code}", info.area_of_use.bounds
            lon = west + draw.uniform(0.1, 0.9) * ((east - west) % 360 or 360)
            lat = south + draw.uniform(0.1, 0.9) * (north - south)
            geodetic = pyproj.CRS(code).geodetic_crs
            base = geodetic.to_json_dict().get("id") if geodetic else None
            if base:
                own = f"{base['authority']}:{base['code']}"
                yield from there_and_back(f"{authority} from its datum", own, code, lon, lat)
            yield from there_and_back(f"{authority} from WGS 84", "EPSG:4326", code, lon, lat)


def run(binary: str, todo: list[Case]) -> list[Point | None]:
    """A script ends at its first error, so the rest is run again."""
    results: list[Point | None] = []
    while len(results) < len(todo):
        batch = todo[len(results) :][:200]
        script = "".join(
            f"SELECT ST_AsText(ST_Transform(ST_Point{it.point}, '{it.source}', '{it.target}')) g;"
            for it in batch
        )
        command = [binary, "--format", "csv", "-c", script]
        lines = subprocess.run(command, capture_output=True, text=True).stdout.splitlines()
        points = [line[len("POINT(") : -1].split() for line in lines if line.startswith("POINT(")]
        results += [(float(x), float(y)) for x, y in points]
        if len(points) < len(batch):
            results.append(None)
    return results


def report(todo: list[Case], results: list[Point | None]) -> bool:
    """Whether at most one in a hundred is different, and one in a hundred refused."""
    codes: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for case, got in zip(todo, results, strict=True):
        codes[case.kind][case.verdict(got)].append(case.crs.split(":")[1])
    for kind, verdicts in codes.items():
        print(f"{kind}:", ", ".join(f"{len(it)} {name}" for name, it in sorted(verdicts.items())))
        for name in ("different", "refused"):
            print(f"  {name}:", *verdicts[name][:40])
    counts = [sum(len(it[name]) for it in codes.values()) for name in ("different", "refused")]
    return max(counts) <= len(todo) / 100


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary")
    parser.add_argument("--every", type=int, default=1, help="take only every Nth CRS")
    args = parser.parse_args()
    todo = list(cases(args.every))
    return int(not report(todo, run(args.binary, todo)))


if __name__ == "__main__":
    sys.exit(main())
