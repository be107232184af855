"""Runs planesweep and its peers in turns, and makes a row of a Markdown table of their times."""

import statistics
import sys
from collections.abc import Callable
from dataclasses import dataclass

from process import Run

OWN = "planesweep"

# A peer that takes this many times as long as another, or this many seconds, is not run again.
BEATEN = 1.5
LONG = 20


@dataclass(frozen=True)
class Result:
    peers: list[str]
    # The median time and the highest peak of each engine that finished.
    seconds: dict[str, float]
    peak_mib: dict[str, float]
    failures: dict[str, str]

    def cells(self, name: str, memory_peer: str) -> list[str]:
        times = self.failures | {engine: f"{value:.2f}" for engine, value in self.seconds.items()}
        theirs = [self.seconds[peer] for peer in self.peers if peer in self.seconds]
        ratio = f"**{min(theirs) / self.seconds[OWN]:.1f}**" if theirs else ""
        peaks = {engine: f"{peak:,.0f}" for engine, peak in self.peak_mib.items()}
        figures = [times.get(engine, "") for engine in [OWN, *self.peers]]
        return [f"`{name}`", *figures, ratio, peaks[OWN], peaks.get(memory_peer, "")]


def race(name: str, peers: list[str], count: int, measure: Callable[[str], Run]) -> Result:
    runs: dict[str, list[Run]] = {}
    failures: dict[str, str] = {}
    racing = list(peers)
    for _ in range(count):
        runs.setdefault(OWN, []).append(measure(OWN))
        for peer in racing:
            try:
                runs[peer] = [*runs.get(peer, []), measure(peer)]
            except TimeoutError as error:
                failures[peer] = str(error)
            except ChildProcessError as error:
                print(f"{name}: {peer}: {error}", file=sys.stderr)
                failures[peer] = "fails"
        first = {peer: runs[peer][0].seconds for peer in racing if peer not in failures}
        racing = [peer for peer in first if first[peer] < min(LONG, BEATEN * min(first.values()))]
    seconds = {engine: statistics.median(one.seconds for one in runs[engine]) for engine in runs}
    peaks = {engine: max(one.peak_mib for one in runs[engine]) for engine in runs}
    return Result(peers, seconds, peaks, failures)


def print_header(first: str, peers: list[str], memory_peer: str) -> None:
    figures = [OWN, *peers, "Times as fast", "MiB", f"{memory_peer}'s MiB"]
    print_row([first, *figures])
    print_row(["---", *("---:" for _ in figures)])


def print_row(cells: list[str]) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)
