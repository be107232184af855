"""Times pyvisgraph on the town of benches/visibility.rs, and compares the two graphs.

    cargo bench -p planesweep --bench visibility -- graph 1000 /tmp/town.txt
    python benches/peers/pyvisgraph_graph.py /tmp/town.txt

Needs pyvisgraph 0.2.1 and tqdm. Where the graphs differ, exact fractions tell which one is right.
"""

import sys
import time
from fractions import Fraction
from pathlib import Path

import pyvisgraph

Point = tuple[float, float]
Edge = frozenset[Point]


def read(path: Path, word: str) -> list[list[Point]]:
    rows = (line.split() for line in path.read_text().splitlines())
    numbers = ([float(text) for text in row[1:]] for row in rows if row[0] == word)
    return [list(zip(row[::2], row[1::2], strict=True)) for row in numbers]


def turn(*points: Point) -> Fraction:
    (ax, ay), (bx, by), (cx, cy) = ((Fraction(x), Fraction(y)) for x, y in points)
    return (bx - ax) * (cy - ay) - (by - ay) * (cx - ax)


def is_free(edge: Edge, buildings: list[list[Point]]) -> bool:
    """For convex buildings that lie apart, with no three corners in line."""
    p, q = edge
    for ring in buildings:
        walls = list(zip(ring, ring[1:] + ring[:1], strict=True))
        if p in ring and q in ring and (p, q) not in walls and (q, p) not in walls:
            return False
        for a, b in walls:
            if turn(a, b, p) * turn(a, b, q) < 0 and turn(p, q, a) * turn(p, q, b) < 0:
                return False
    return True


def main(path: Path) -> None:
    buildings = read(path, "building")
    ours = {frozenset(ends) for ends in read(path, "edge")}
    polygons = [[pyvisgraph.Point(x, y) for x, y in ring] for ring in buildings]
    graph = pyvisgraph.VisGraph()
    start = time.perf_counter()
    graph.build(polygons, workers=1, status=False)
    seconds = time.perf_counter() - start

    edges = graph.visgraph.get_edges()
    theirs = {frozenset((end.x, end.y) for end in (edge.p1, edge.p2)) for edge in edges}
    print(f"pyvisgraph: {seconds:.2f} s, {sum(map(len, buildings))} vertices, {len(theirs)} edges")
    print(f"planesweep: {len(ours)} edges, of which {len(ours & theirs)} are in both")
    wrong = [edge for edge in ours ^ theirs if is_free(edge, buildings) != (edge in ours)]
    print(f"of {len(ours ^ theirs)} differences, planesweep is wrong in {len(wrong)}")
    sys.exit(bool(wrong))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
