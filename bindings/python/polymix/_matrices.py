"""Sums of products and determinants, of lists and of NumPy's arrays."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Sequence
from itertools import chain
from typing import TYPE_CHECKING, Any

from ._arguments import in_order, is_array
from ._call import Options
from ._errors import ArgumentError
from ._native import Poly, Ring, multiply_matrices, square_determinant

if TYPE_CHECKING:
    from typing_extensions import Unpack


def _ring_of(*entries: Iterable[Any]) -> Ring:
    for entry in chain(*entries):
        if isinstance(entry, Poly):
            return entry.ring
    raise ArgumentError("no entry is a polynomial, so `ring` must be given")


def dot(a: Iterable[Any], b: Iterable[Any], *, ring: Ring | None = None, **options: Unpack[Options]) -> Poly:
    """The sum of a[k] * b[k]. Entries may be numbers. `ring` is needed only if none is a polynomial."""
    a, b = in_order(a, "entries"), in_order(b, "entries")
    if len(a) != len(b):
        raise ArgumentError(f"the lists of a dot product have {len(a)} and {len(b)} entries")
    return multiply_matrices(ring or _ring_of(a, b), (1, len(a), 1), a, b, **options)[0]


def _flattened(matrix: Any, name: str) -> tuple[tuple[int, ...], Sequence[Any]]:
    """The shape, and the entries by rows."""
    if is_array(matrix):
        if matrix.ndim not in (1, 2):
            raise ArgumentError(f"`{name}` has {matrix.ndim} dimensions, and not 1 or 2")
        return matrix.shape, list(matrix.flat)
    items = in_order(matrix, "rows")
    if not any(isinstance(item, (list, tuple)) or is_array(item) for item in items):
        return (len(items),), items
    rows = [in_order(row, "entries") for row in items]
    for index, row in enumerate(rows):
        if len(row) != len(rows[0]):
            raise ArgumentError(f"row {index} of `{name}` has {len(row)} entries, and row 0 has {len(rows[0])}")
    return (len(rows), len(rows[0])), list(chain(*rows))


def matrix_mul(a: Any, b: Any, *, ring: Ring | None = None, **options: Unpack[Options]) -> Any:
    """a @ b, for matrices and vectors as lists of rows or as arrays. The result is an array if an operand is."""
    (shape_a, entries_a), (shape_b, entries_b) = _flattened(a, "a"), _flattened(b, "b")
    if shape_a[-1] != shape_b[0]:
        raise ArgumentError(f"the shapes {shape_a} and {shape_b} do not fit")
    (rows,), (columns,) = shape_a[:-1] or (1,), shape_b[1:] or (1,)
    ring, shape = ring or _ring_of(entries_a, entries_b), shape_a[:-1] + shape_b[1:]
    entries = multiply_matrices(ring, (rows, shape_b[0], columns), entries_a, entries_b, **options)
    if not shape:
        return entries[0]
    if is_array(a) or is_array(b):
        return sys.modules["numpy"].array(entries, dtype=object).reshape(shape)
    return entries if len(shape) == 1 else [entries[row * columns : (row + 1) * columns] for row in range(rows)]


def determinant(matrix: Any, *, ring: Ring | None = None, **options: Unpack[Options]) -> Poly:
    """Of a list of rows or an array, in an exact ring. `ring` is needed only if no entry is a polynomial."""
    shape, entries = _flattened(matrix, "matrix")
    if shape not in ((0,), (shape[0], shape[0])):
        raise ArgumentError(f"a matrix of shape {shape} is not square")
    return square_determinant(ring or _ring_of(entries), shape[0], entries, **options)
