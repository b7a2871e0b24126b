"""Sparse interpolation."""

from __future__ import annotations

import ctypes
import operator
import sys
import threading
from array import array
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from . import _c
from ._call import Call, Options
from ._poly import Poly
from ._ring import Ring

if TYPE_CHECKING:
    from typing_extensions import Unpack

_POLE = 2**64 - 1
_EVALUATE = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_void_p, ctypes.c_uint64, *[ctypes.c_size_t] * 3)


@contextmanager
def _keeping_interrupts(raised: list[BaseException]) -> Iterator[None]:
    """Ctrl-C may strike a callback before its `try`. ctypes then hands it to this hook."""
    previous, gets_signals = sys.unraisablehook, threading.current_thread() is threading.main_thread()

    def hook(lost: Any) -> None:
        (raised.append(lost.exc_value) if isinstance(lost.exc_value, KeyboardInterrupt) else previous(lost))

    if gets_signals:
        sys.unraisablehook = hook
    try:
        yield
    finally:
        if gets_signals:
            sys.unraisablehook = previous


def interpolate(
    ring: Ring, degree: int, evaluate: Callable[[int, Any], Any], *, batched: bool = False, **options: Unpack[Options]
) -> Poly:
    """The polynomial of total degree at most `degree` whose values are `evaluate(prime, point)`.

    At a pole, `evaluate` returns None or raises ZeroDivisionError. If `batched`, it gets a list of points, and
    returns a list. A function that is no such polynomial raises DomainError.
    """
    call = Call(options)

    def at(prime: int, point: tuple[int, ...]) -> Any:
        try:
            return evaluate(prime, point)
        except ZeroDivisionError:
            return None

    def callback(_data: object, prime: int, count: int, points: int, out: int) -> bool:
        try:
            rows = _c.grouped(_c.view(points, 8 * count * ring.nvars).cast("Q"), ring.nvars, count)
            values = _c.in_order(evaluate(prime, rows), "values") if batched else [at(prime, row) for row in rows]
            residues = array("Q", [_POLE if value is None else operator.index(value) % prime for value in values])
            _c.check_length(len(residues), count, "values")
            _c.view(out, 8 * count).cast("Q")[:] = memoryview(residues)
        except BaseException as error:  # noqa: BLE001 (it is raised again after the call)
            call.raised.append(error)
        return bool(call.raised)

    with _keeping_interrupts(call.raised):
        return Poly._of(
            ring, call.make("poly", "interpolate", ring._handle, _c.unsigned(degree), _EVALUATE(callback), None)
        )
