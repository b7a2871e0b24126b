"""Calls into the library. ctypes would wrap a number that does not fit, so each is checked here."""

from __future__ import annotations

import ctypes
from array import array
from collections.abc import Iterable, KeysView, Mapping, Sequence
from collections.abc import Set as AbstractSet
from itertools import chain
from pathlib import Path
from typing import Any, TypeVar

from ._errors import BY_STATUS, ArgumentError, ParseError, RangeError

library = ctypes.CDLL(str(Path(__file__).with_name("libpolymix.so")))
for _name in ("poly_len", "plan_len", "limbs_len", "limbs_sizes", "limbs_data", "ring_nvars", "ring_degree"):
    getattr(library, f"pmx_{_name}").restype = ctypes.c_size_t
library.pmx_last_error.restype = library.pmx_version.restype = ctypes.c_char_p

VERSION: str = library.pmx_version().decode()
Row = Sequence[int]
T = TypeVar("T")


class Handle:
    """Owns what a call writes through it."""

    __slots__ = ("_as_parameter_", "_free")

    def __init__(self, kind: str) -> None:
        self._as_parameter_, self._free = ctypes.c_void_p(), getattr(library, f"pmx_{kind}_free")

    def __del__(self) -> None:
        self._free(self._as_parameter_)

    @property
    def address(self) -> int:
        return self._as_parameter_.value or 0

    @property
    def out(self) -> Any:
        return ctypes.byref(self._as_parameter_)


def call(name: str, *arguments: Any) -> None:
    """An array stands for its first element's address."""
    passed = [ctypes.c_void_p(x.buffer_info()[0]) if type(x) is array else x for x in arguments]
    status = getattr(library, f"pmx_{name}")(*passed)
    if status:
        raise BY_STATUS[status - 1](library.pmx_last_error().decode(errors="replace"))


def make(kind: str, name: str, *arguments: Any) -> Handle:
    handle = Handle(kind)
    call(name, *arguments, handle.out)
    return handle


def string(name: str, *arguments: Any) -> str:
    handle = make("string", name, *arguments)
    return ctypes.string_at(handle.address).decode()


def view(address: int, size: int) -> memoryview:
    """Unlike `ctypes.string_at`, it reaches past 2^31 bytes."""
    return memoryview((ctypes.c_ubyte * size).from_address(address) if size else b"").cast("B")


def words(code: str, values: Iterable[int]) -> array[int]:
    try:
        return array(code, values)
    except OverflowError:
        raise RangeError(
            f"a number does not fit {'a signed' if code == 'q' else 'an unsigned'} 64-bit integer"
        ) from None


def zeros(code: str, count: int) -> array[Any]:
    return array(code, [0]) * count


def signed(value: int) -> ctypes.c_int64:
    return ctypes.c_int64(words("q", [value])[0])


def unsigned(value: int) -> ctypes.c_uint64:
    return ctypes.c_uint64(words("Q", [value])[0])


def text(value: str) -> bytes:
    if not isinstance(value, str):
        raise TypeError(f"expected text, but got {type(value).__name__}")
    if "\0" in value:
        raise ParseError("the text has a NUL character")
    return value.encode(errors="surrogatepass")


def check_length(found: int, expected: int, what: str) -> None:
    if found != expected:
        raise ArgumentError(f"expected {expected} {what}, but got {found}")


def in_order(values: Iterable[T], what: str) -> list[T]:
    """The items of a sequence. A dict would give its keys, a text its letters, and a set any order."""
    if not isinstance(values, (list, tuple)):
        is_unordered = isinstance(values, AbstractSet) and not isinstance(values, (KeysView, Sequence))
        if is_unordered or isinstance(values, (Mapping, str, bytes, bytearray)):
            raise TypeError(f"expected a sequence of {what}, but got a {type(values).__name__}")
    return list(values)


def flatten(rows: Sequence[Row], nvars: int) -> array[int]:
    if not set(map(type, rows)) <= {tuple, list}:
        rows = [in_order(row, "numbers, one for each variable") for row in rows]
    for length in set(map(len, rows)):
        check_length(length, nvars, "numbers in a row, one for each variable")
    return words("q", list(chain.from_iterable(rows)))


def grouped(values: Iterable[Any], width: int, count: int) -> list[tuple[Any, ...]]:
    return list(zip(*[iter(values)] * width)) if width else [()] * count


def weights_of(weights: Row | None, nvars: int) -> array[int] | None:
    if weights is None:
        return None
    weights = in_order(weights, "weights")
    check_length(len(weights), nvars, "weights")
    return words("Q", weights)


def release_memory() -> None:
    """Gives back to the system the freed memory that the library keeps for later calls, which is at most 64 MiB."""
    library.pmx_release_memory()
