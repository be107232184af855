"""The line on standard error that shows what long work is doing."""

import sys
import time

PATIENCE_SECONDS = 0.7
FRAME_SECONDS = 0.2
BAR_WIDTH = 24


def has_audience() -> bool:
    """Whether standard error is a terminal or a notebook, and not the log of a scheduler."""
    is_notebook = type(sys.stderr).__module__.startswith("ipykernel")
    return is_notebook or sys.stderr is not None and sys.stderr.isatty()


class Line:
    """The engine calls `show` many times a second, and `clear` when a step has ended."""

    def __init__(self) -> None:
        self._start = time.monotonic()
        self._next_frame = self._start + PATIENCE_SECONDS
        self._width = 0

    def show(self, message: str, share: float | None) -> None:
        now = time.monotonic()
        if now < self._next_frame:
            return
        self._next_frame = now + FRAME_SECONDS
        if share is not None:
            message = f"[{'=' * int(share * BAR_WIDTH):{BAR_WIDTH}}] {share:4.0%} {message}"
        text = f"{int(now - self._start)} s {message}"
        self._width = max(self._width, len(text))
        print(f"\r{text:{self._width}}", end="", file=sys.stderr, flush=True)

    def clear(self) -> None:
        if self._width:
            print(f"\r{'':{self._width}}\r", end="", file=sys.stderr, flush=True)
            self._width = 0
