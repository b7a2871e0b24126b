"""Sums of products, determinants and linear systems, of lists, of arrays and of other systems' matrices."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Sequence
from itertools import chain, product
from typing import TYPE_CHECKING, Any

from . import _hosts
from ._arguments import check_unmasked, in_order, is_array
from ._call import Options
from ._errors import ArgumentError
from ._jets import as_jets, common_space
from ._native import (
    Jet,
    JetSpace,
    Poly,
    Ring,
    derivatives,
    multiply_matrices,
    solve_without_fractions,
    square_determinant,
)

if TYPE_CHECKING:
    from typing_extensions import Unpack


def _ring_of(*entries: Iterable[Any]) -> Ring:
    own = next((entry.ring for entry in chain(*entries) if isinstance(entry, Poly)), None)
    if ring := own or _hosts.ring_of(list(chain(*entries))):
        return ring
    raise ArgumentError("no entry is a polynomial, so `ring` must be given")


def _space_of(entries: Sequence[Any], ring: Ring | None, options: Options) -> JetSpace | None:
    space = common_space(entries)
    if space is not None and (options or ring not in (None, space.ring)):
        raise ArgumentError("jets have the ring and the options of their space")
    return space


def _products(
    shape: tuple[int, int, int], a: Sequence[Any], b: Sequence[Any], ring: Ring | None, options: Options
) -> Sequence[Any]:
    if space := _space_of([*a, *b], ring, options):
        return space._matrix_mul(shape, as_jets(space, a), as_jets(space, b))
    return multiply_matrices(ring or _ring_of(a, b), shape, a, b, **options)


def dot(a: Iterable[Any], b: Iterable[Any], *, ring: Ring | None = None, **options: Unpack[Options]) -> Any:
    """The sum of a[k] * b[k]. Entries may be numbers. `ring` is needed only if none is a polynomial or a jet."""
    a, b = in_order(a, "entries"), in_order(b, "entries")
    if len(a) != len(b):
        raise ArgumentError(f"the lists of a dot product have {len(a)} and {len(b)} entries")
    return _products((1, len(a), 1), a, b, ring, options)[0]


def _sizes(matrix: Any) -> tuple[int, ...] | None:
    """Those of another system's matrix. Iterating over one may give its entries or its rows, so it is indexed."""
    if hasattr(matrix, "nrows"):
        return int(matrix.nrows()), int(matrix.ncols())
    shape: Any = getattr(matrix, "shape", None) or (getattr(matrix, "rows", None), getattr(matrix, "cols", None))
    return tuple(map(int, shape)) if len(shape) > 1 and None not in shape else None


def _is_row(item: Any) -> bool:
    is_vector = any(base.__name__ == "FreeModuleElement" for base in type(item).__mro__)
    return is_vector or is_array(item) or (isinstance(item, Sequence) and not isinstance(item, str))


def _flattened(matrix: Any, name: str) -> tuple[tuple[int, ...], Sequence[Any]]:
    """The shape, and the entries by rows."""
    check_unmasked(matrix)
    if (shape := matrix.shape if is_array(matrix) else _sizes(matrix)) is not None:
        if len(shape) not in (1, 2):
            raise ArgumentError(f"`{name}` has {len(shape)} dimensions, and not 1 or 2")
        # SymPy's DomainMatrix gives wrappers.
        matrix = matrix.to_Matrix() if hasattr(matrix, "to_Matrix") else matrix
        return shape, [matrix[index] for index in product(*map(range, shape))]
    items = in_order(matrix, "rows")
    if not any(map(_is_row, items)):
        return (len(items),), items
    rows = [in_order(row, "entries") for row in items]
    for index, row in enumerate(rows):
        if len(row) != len(rows[0]):
            raise ArgumentError(f"row {index} of `{name}` has {len(row)} entries, and row 0 has {len(rows[0])}")
    return (len(rows), len(rows[0])), list(chain(*rows))


def _shaped(entries: Sequence[Any], shape: tuple[int, ...], as_array: bool) -> Any:
    """The inverse of `_flattened`. Without a shape it is the one entry."""
    if not shape:
        return entries[0]
    if as_array:
        return sys.modules["numpy"].array(entries, dtype=object).reshape(shape)
    return entries if len(shape) == 1 else [entries[row * shape[1] : (row + 1) * shape[1]] for row in range(shape[0])]


def _square(matrix: Any, name: str) -> tuple[int, Sequence[Any]]:
    shape, entries = _flattened(matrix, name)
    if shape not in ((0,), (shape[0], shape[0])):
        raise ArgumentError(f"a matrix of shape {shape} is not square")
    return shape[0], entries


def matrix_mul(a: Any, b: Any, *, ring: Ring | None = None, **options: Unpack[Options]) -> Any:
    """a @ b, for matrices and vectors as lists of rows, as arrays, or of SymPy, python-flint or Sage.

    The result is an array if an operand is, and else a list of rows.
    """
    (shape_a, entries_a), (shape_b, entries_b) = _flattened(a, "a"), _flattened(b, "b")
    if shape_a[-1] != shape_b[0]:
        raise ArgumentError(f"the shapes {shape_a} and {shape_b} do not fit")
    (rows,), (columns,) = shape_a[:-1] or (1,), shape_b[1:] or (1,)
    entries = _products((rows, shape_b[0], columns), entries_a, entries_b, ring, options)
    return _shaped(entries, shape_a[:-1] + shape_b[1:], is_array(a) or is_array(b))


def determinant(matrix: Any, *, ring: Ring | None = None, **options: Unpack[Options]) -> Any:
    """Of a matrix as for `matrix_mul`. `ring` is needed only if no entry is a polynomial or a jet."""
    size, entries = _square(matrix, "matrix")
    if space := _space_of(entries, ring, options):
        return space._determinant(size, as_jets(space, entries))
    return square_determinant(ring or _ring_of(entries), size, entries, **options)


def _system(a: Any, b: Any) -> tuple[tuple[int, int], Sequence[Any], Sequence[Any], tuple[int, ...]]:
    """The rows and the columns of b, the entries of both, and the shape of b."""
    (size, entries), (shape, sides) = _square(a, "a"), _flattened(b, "b")
    if shape[0] != size:
        raise ArgumentError(f"the shapes {(size, size)} and {shape} do not fit")
    (columns,) = shape[1:] or (1,)
    return (size, columns), entries, sides, shape


def cramer(a: Any, b: Any, *, ring: Ring | None = None, **options: Unpack[Options]) -> tuple[Any, Poly]:
    """The x with a @ x == determinant * b, and that determinant. b is a vector or a matrix, and x has its shape."""
    sizes, entries, sides, shape = _system(a, b)
    x, found = solve_without_fractions(ring or _ring_of(entries, sides), sizes, entries, sides, **options)
    return _shaped(x, shape, is_array(a) or is_array(b)), found


def solve(a: Any, b: Any) -> Any:
    """The jets x with a @ x == b. The constant term of the determinant must be a unit. x has the shape of b."""
    sizes, entries, sides, shape = _system(a, b)
    if not (space := common_space([*entries, *sides])):
        raise ArgumentError("no entry is a jet; `cramer` solves a system of polynomials")
    x = space._solve(sizes, as_jets(space, entries), as_jets(space, sides))
    return _shaped(x, shape, is_array(a) or is_array(b))


def jacobian(map: Iterable[Jet], variables: Iterable[int | str | Poly | Jet] | None = None) -> Any:
    """A row for each jet, with its derivatives in the `variables`, or in all. They are in one smaller space."""
    jets = in_order(map, "jets")
    space = JetSpace._of_all(jets)
    columns = range(space.ring.nvars if space else 0) if variables is None else in_order(variables, "variables")
    return _shaped(derivatives(jets, columns), (len(jets), len(columns)), is_array(map))
