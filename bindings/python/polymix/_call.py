"""Options, progress and Ctrl-C."""

from __future__ import annotations

import ctypes
import sys
import time
from array import array
from collections.abc import Callable, Generator, Sequence
from types import GeneratorType
from typing import Any, Optional, TypedDict, Union

from . import _c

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


_SETTERS: dict[str, Callable[[Any], tuple[Any, ...]]] = {
    "threads": lambda count: (_c.unsigned(count),),
    "memory_limit": lambda size: (_c.unsigned(size),),
    "algorithm": lambda name: (_c.text(name),),
    "discrepancy": lambda bits: (_c.signed(bits),),
    "scaling": lambda factors: (_c.unsigned(len(factors)), array("d", _c.in_order(factors, "factors"))),
}

_BOOLEANS = ("bool", "bool_", "BooleanTrue")

# Python raises KeyboardInterrupt as it enters a function, before any `try` there, and ctypes would drop
# it. A generator is resumed inside its `try`.
_RESUME = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.py_object, ctypes.c_double)(GeneratorType.send)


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


def _watch(progress: Progress | None, raised: list[BaseException]) -> Generator[bool, float, None]:
    while True:
        try:
            stop = bool(raised)
            while True:
                fraction = yield stop
                stop = bool(raised or (progress and _is_true(progress(fraction))))
        except GeneratorExit:
            return
        except BaseException as error:  # noqa: BLE001 (it is raised again after the call)
            raised.append(error)


class Call:
    """Options for C. An exception in a callback waits in `raised` until the library has returned."""

    def __init__(self, options: Options) -> None:
        self.handle = _c.make("options", "options_new")
        self.raised: list[BaseException] = []
        for name, value in options.items():
            if name in _SETTERS:
                _c.call(f"options_set_{name}", self.handle, *_SETTERS[name](value))
            elif name != "progress":
                raise TypeError(f"unknown option {name!r}; the options are {', '.join(_SETTERS)} and progress")
        progress = options.get("progress")
        self._progress = _Bar() if progress is True else progress or None
        self._watcher = _watch(self._progress, self.raised)
        next(self._watcher)
        _c.call("options_set_progress", self.handle, _RESUME, ctypes.py_object(self._watcher))

    def run(self, name: str, *arguments: Any) -> None:
        try:
            _c.call(name, *arguments)
        finally:
            if isinstance(self._progress, _Bar):
                self._progress.clear()
            if self.raised:
                del self.raised[1:]
                raise self.raised.pop() from None

    def make(self, kind: str, name: str, *arguments: Any) -> _c.Handle:
        """For a function whose last arguments are the options and the output."""
        handle = _c.Handle(kind)
        self.run(name, *arguments, self.handle, handle.out)
        return handle
