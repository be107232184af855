"""Where planesweep's time goes, and what its threads gain, as a Markdown table.

The shares are of processor time. They are the differences between four programs: one that only
starts, one that also reads the layers, one that does the job and drops its rows, and the whole job.
With one thread, files are still read and written on another; so there is also a run on one core.
"""

import argparse
import os
import statistics

from process import run
from race import print_row
from workloads import JOBS, OWN_SQL, WORKLOADS, own_command, own_script, parser, tables_of


def medians(commands: list[list[str]], runs: int) -> tuple[list[float], list[float]]:
    """The seconds and the processor seconds of each command. They take turns."""
    each = list(zip(*([run(command) for command in commands] for _ in range(runs)), strict=True))
    return (
        [statistics.median(one.seconds for one in same) for same in each],
        [statistics.median(one.processor_seconds for one in same) for same in each],
    )


def measure(name: str, args: argparse.Namespace) -> list[str]:
    workload = WORKLOADS[name]
    scans = [f"SELECT * FROM {table}" for table in tables_of(workload, args.layers)]
    steps = [
        "SELECT 1",
        own_script(workload, args.layers, "; ".join(f"EXPLAIN ANALYZE {it}" for it in scans)),
        own_script(workload, args.layers, f"EXPLAIN ANALYZE {OWN_SQL[workload.job]}"),
    ]
    out = args.layers / "out" / f"{name}.planesweep.parquet"
    out.parent.mkdir(exist_ok=True)
    whole = own_command(args.binary, workload, args.layers, out)
    alone = [*whole, "--threads", "1"]
    pinned = ["taskset", "--cpu-list", str(min(os.sched_getaffinity(0))), *alone]
    commands = [*([args.binary, "-c", sql] for sql in steps), whole, alone, pinned]
    (*_, all_cores, one_thread, one_core), processor = medians(commands, args.runs)
    start, read, done, total, *_ = processor
    shares = [start, read - start, done - read, total - done]
    gains = [f"{seconds / all_cores:.2f}" for seconds in [one_thread, one_core]]
    return [*(f"{max(share, 0) / total:.0%}" for share in shares), *gains]


def main() -> None:
    options = parser(__doc__, JOBS)
    options.add_argument("--runs", type=int, default=9)
    args = options.parse_args()
    figures = ["Starting", "Reading", "Geometry", "Writing", "Over one thread", "Over one core"]
    print_row(["Workload", *figures])
    print_row(["---", *("---:" for _ in figures)])
    for name in args.workloads:
        print_row([f"`{name}`", *measure(name, args)])
    (seconds,), _ = medians([[args.binary, "-c", "SELECT 1"]], args.runs)
    print(f"\nSELECT 1 takes {1000 * seconds:.0f} ms.")


if __name__ == "__main__":
    main()
