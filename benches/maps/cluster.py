"""Overlays the parcels on a scheduler and two executors, and says how they shared the work.

    cargo build --release --workspace --all-features
    python benches/maps/cluster.py FOLDER [SHELL]

FOLDER is that of larger.py. A program's work is its processor time, and each figure is the median
of three runs.
"""

import os
import signal
import socket
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from larger import RUNS, digest, overlay
from process import Run

PORT = 24150
PARTITIONS = ["-c", "SET datafusion.execution.target_partitions = 8"]


def start(program: str, port: int, *flags: str) -> subprocess.Popen[bytes]:
    child = subprocess.Popen([program, *flags, "--port", str(port)])
    while child.poll() is None:
        with socket.socket() as probe:
            if probe.connect_ex(("127.0.0.1", port)) == 0:
                return child
        time.sleep(0.05)
    sys.exit(f"{flags[0]} has ended")


def on_cluster(folder: Path, shell: str) -> dict[str, Run]:
    """What each program has used for one overlay, from its start to its end."""
    program, address = f"{shell}-cluster", f"127.0.0.1:{PORT}"
    children, usages = {}, {}
    with tempfile.TemporaryDirectory() as work:
        try:
            children["scheduler"] = start(program, PORT, "scheduler")
            for number, port in enumerate([PORT + 1, PORT + 3], start=1):
                flags = ["--scheduler", address, "--task-port", str(port + 1), "--threads", "1"]
                flags += ["--work-dir", f"{work}/{port}"]
                children[f"executor {number}"] = start(program, port, "executor", *flags)
            client = overlay(shell, folder, "one", "remote", "--cluster", address, *PARTITIONS)
        finally:
            for name, child in children.items():
                child.send_signal(signal.SIGKILL)
                usages[name] = os.wait4(child.pid, 0)[2]
    return {"client": client} | {
        name: Run(client.seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024, "")
        for name, usage in usages.items()
    }


def report(name: str, runs: list[Run]) -> float:
    """Prints a program's line, and gives its processor time."""
    seconds = statistics.median(done.seconds for done in runs)
    work = statistics.median(done.processor_seconds for done in runs)
    peak = statistics.median(done.peak_mib for done in runs)
    print(f"{name:12} {seconds:6.2f} s, of work {work:6.2f} s, {peak:6.0f} MiB")
    return work


def main(folder: Path, shell: str) -> None:
    rounds = [
        (on_cluster(folder, shell), overlay(shell, folder, "one", "one")) for _ in range(RUNS)
    ]
    clusters, alone = zip(*rounds, strict=True)
    work = sum(report(name, [cluster[name] for cluster in clusters]) for name in clusters[0])
    print(f"The cluster does {work / report('one process', list(alone)):.1f} times the work.")
    if digest(folder, "one") != digest(folder, "remote"):
        sys.exit("The rows differ.")
    print("One process gives the same rows.")


if __name__ == "__main__":
    program = Path(sys.argv[2] if len(sys.argv) > 2 else "target/release/planesweep")
    main(Path(sys.argv[1]).resolve(), str(program.resolve()))
