"""Overlays the parcels on a scheduler and two executors, and says how they shared the work.

    cargo build --release --workspace --all-features
    python benches/maps/cluster.py FOLDER [SHELL]

FOLDER is that of larger.py. An executor's work is its processor time.
"""

import os
import signal
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from larger import digest, overlay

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


def main(folder: Path, shell: str) -> None:
    program, address = f"{shell}-cluster", f"127.0.0.1:{PORT}"
    children, usages = [], []
    with tempfile.TemporaryDirectory() as work:
        try:
            children.append(start(program, PORT, "scheduler"))
            for port in [PORT + 1, PORT + 3]:
                flags = ["--scheduler", address, "--task-port", str(port + 1), "--threads", "1"]
                flags += ["--work-dir", f"{work}/{port}"]
                children.append(start(program, port, "executor", *flags))
            seconds, _ = overlay(shell, folder, "one", "remote", "--cluster", address, *PARTITIONS)
        finally:
            for child in children:
                child.send_signal(signal.SIGKILL)
                usages.append(os.wait4(child.pid, 0)[2])
    print(f"{seconds:.2f} s")
    times = [usage.ru_utime + usage.ru_stime for usage in usages[1:]]
    for own, usage in zip(times, usages[1:], strict=True):
        print(f"executor {own:6.2f} s {own / sum(times):4.0%} {usage.ru_maxrss / 1024:6.0f} MiB")
    overlay(shell, folder, "one", "one")
    if digest(folder, "one") != digest(folder, "remote"):
        sys.exit("The rows differ.")
    print("One process gives the same rows.")


if __name__ == "__main__":
    program = Path(sys.argv[2] if len(sys.argv) > 2 else "target/release/planesweep")
    main(Path(sys.argv[1]).resolve(), str(program.resolve()))
