"""The command `planesweep`, which is the Rust shell."""

import signal
import sys

from ._native import shell


def main() -> int:
    # The shell listens for Ctrl-C itself. Python would raise it once more when the shell ends.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    return shell(["planesweep", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
