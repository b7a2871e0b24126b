"""The options of long calls, and their progress."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Sequence
from typing import Any, Optional, TypedDict, Union

Progress = Callable[[float], Optional[bool]]


class Options(TypedDict, total=False):
    """The keywords of every long call.

    `progress` is True for a bar on standard error, or a function that gets the fraction that is done, and
    returns True to cancel. For the others, see `pmx_options_set_threads` and the like in polymix.h.
    """

    threads: int
    memory_limit: int
    algorithm: str
    discrepancy: int
    scaling: Sequence[float]
    progress: Union[Progress, bool, None]  # noqa: UP007


_BOOLEANS = ("bool", "bool_", "BooleanTrue")


class _Bar:
    """It appears once a call has taken a while."""

    DELAY, INTERVAL, WIDTH = 0.5, 0.1, 40

    def __init__(self) -> None:
        self.due, self.shown = time.monotonic() + self.DELAY, False

    def __call__(self, fraction: float) -> None:
        if time.monotonic() >= self.due:
            self.due, self.shown = time.monotonic() + self.INTERVAL, True
            print(
                f"\r[{'#' * int(self.WIDTH * fraction):{self.WIDTH}}] {fraction:4.0%}",
                end="",
                file=sys.stderr,
                flush=True,
            )

    def clear(self) -> None:
        if self.shown:
            print(f"\r{'':{self.WIDTH + 7}}\r", end="", file=sys.stderr, flush=True)


def _is_true(answer: Any) -> bool:
    """For the booleans of NumPy and SymPy too. Numbers do not count: `sys.stdout.write` returns one."""
    return answer is True or (type(answer).__name__ in _BOOLEANS and bool(answer))


class Reporter:
    """The option `progress`, during a call."""

    def __init__(self, progress: Progress | bool) -> None:
        self.progress = _Bar() if isinstance(progress, bool) else progress

    def __call__(self, fraction: float) -> bool:
        """Whether to cancel."""
        return _is_true(self.progress(fraction))

    def finish(self) -> None:
        if isinstance(self.progress, _Bar):
            self.progress.clear()
