"""One line on standard error that says what a long job is doing."""

from __future__ import annotations

import sys
import threading
import time
from typing import Self


class Progress:
    """On a terminal or in a notebook, a line that counts seconds and then clears; elsewhere, a line a stage."""

    _line = threading.Lock()  # jobs in several threads would write over each other, so one at a time has the line

    def __init__(self, show: bool | None) -> None:
        self._live = (sys.stderr is not None and sys.stderr.isatty()) or "ipykernel" in sys.modules
        self._show = self._live if show is None else show
        self._stage, self._done = "Starting", threading.Event()
        self._thread = threading.Thread(target=self._tick, daemon=True)

    def __call__(self, stage: str) -> None:
        self._stage = stage
        if self._show and not self._live:
            print(stage, file=sys.stderr, flush=True)

    def _tick(self) -> None:
        began, width = time.monotonic(), 0
        while not self._done.wait(0.4):
            if not width and not self._line.acquire(blocking=False):
                continue
            line = f"{self._stage}... {time.monotonic() - began:.0f} s"
            width = max(width, len(line))
            print(f"\r{line:<{width}}", end="", file=sys.stderr, flush=True)
        if width:
            print(f"\r{'':<{width}}\r", end="", file=sys.stderr, flush=True)
            self._line.release()

    def __enter__(self) -> Self:
        if self._show and self._live:
            self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._done.set()
        if self._thread.is_alive():
            self._thread.join()
