"""Measures one run of a program."""

import os
import subprocess
import threading
import time
from dataclasses import dataclass


@dataclass(frozen=True)
class Run:
    seconds: float
    processor_seconds: float
    peak_mib: float
    last_line: str


def run(command: list[str], timeout: float = 3600) -> Run:
    """Raises TimeoutError, or ChildProcessError with the program's last words."""
    start = time.perf_counter()
    child = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    timer = threading.Timer(timeout, child.kill)
    timer.start()
    try:
        said = child.stdout.read().strip() if child.stdout else ""
        _, status, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - start
    finally:
        timer.cancel()
    last_line = said.rpartition("\n")[2]
    if status != 0:
        if seconds >= timeout:
            raise TimeoutError(f"over {timeout:.0f}")
        raise ChildProcessError(last_line)
    return Run(seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024, last_line)
