"""Terms and points in arrays. This is imported only once arrays turn up."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._arguments import check_unmasked, in_order, is_masked
from ._call import Options
from ._errors import ArgumentError, RangeError, RingError
from ._native import Jet, Poly, Ring, evaluate_words
from ._numbers import DOUBLES, characteristic
from ._point import exact_values, has_complex_values


def from_numpy(ring: Ring, exponents: Any, values: Any) -> Poly:
    check_unmasked(exponents, values)
    rows = np.asarray(exponents)
    if not isinstance(values, np.ndarray):
        values = in_order(values, "coefficients")
    if rows.size and rows.dtype.kind not in "iu":
        raise ArgumentError(f"exponents must be 64-bit integers, but are {rows.dtype}")
    if rows.shape != (len(values), ring.nvars) and (rows.size or len(values) * ring.nvars):
        raise ArgumentError(f"expected exponents of shape {len(values), ring.nvars}, but got {rows.shape}")
    if rows.size and rows.dtype == np.uint64 and rows.max() >= 2**63:
        raise RangeError("an exponent does not fit a signed 64-bit integer")
    flat = rows.astype(np.int64, copy=False).tobytes()
    if not isinstance(values, np.ndarray):
        return ring._from_terms(flat, values)
    if values.dtype.name in ("int64", "uint64", "float64") and values.ndim == 1 and values.dtype.isnative:
        return ring._from_words(flat, values.dtype.name, values.tobytes())
    return ring._from_terms(flat, values.tolist())


def to_numpy(poly: Poly) -> tuple[NDArray[Any], NDArray[Any]]:
    ring, (rows, words) = poly.ring, poly._words()
    if words is None:
        values = np.array([value for _, value in poly], dtype=object)
    else:
        values = np.frombuffer(words, DOUBLES.get(ring.kind, "int64")).copy()
    shape = (len(poly), ring.degree) if ring.is_extension and ring.kind != "complex" else (len(poly),)
    return np.frombuffer(rows, np.int64).reshape(len(poly), ring.nvars).copy(), values.reshape(shape)


def jet_to_numpy(jet: Jet) -> NDArray[Any]:
    dtype = DOUBLES.get(jet.space.ring.kind)
    return np.frombuffer(jet._doubles(), dtype).copy() if dtype else np.array(jet.to_list(), dtype=object)


def _points(values: Any) -> NDArray[Any]:
    """NumPy would make doubles of Python's integers on both sides of 2^63."""
    points = np.asarray(values)
    if points.dtype.kind == "f" and not isinstance(values, np.ndarray):
        objects = np.array(values, dtype=object)
        return objects if all(hasattr(value, "__index__") for value in objects.flat) else points
    return points


def stacked(values: tuple[Any, ...]) -> NDArray[Any]:
    """Arrays of coordinates, as one array of points."""
    axes = np.broadcast_arrays(*map(np.asarray, values))
    are_mixed_integers = {axis.dtype.kind for axis in axes} == {"i", "u"}
    points = np.stack([axis.astype(object) for axis in axes] if are_mixed_integers else axes, axis=-1)
    if not any(map(is_masked, values)):
        return points
    return np.ma.array(points, mask=np.stack(np.broadcast_arrays(*map(np.ma.getmaskarray, values)), axis=-1))


def _as_words(ring: Ring, points: NDArray[Any]) -> NDArray[Any] | None:
    """The points for the vector lanes. None if those would lose digits."""
    kind = points.dtype.kind
    if (ring.kind == "complex" and kind in "iuf") or (kind == "c" and has_complex_values(ring)):
        return points.astype(np.complex128, copy=False)
    if ring.is_extension or ring.kind == "floats":
        return None
    if ring.kind != "modular":
        is_rounded = kind == "f" or (kind in "iu" and ring.kind == "doubles")
        return points.astype(np.float64, copy=False) if is_rounded else None
    n = characteristic(ring)
    if kind not in "iu" or n > 2**64:
        return None
    return (points.astype(object) % n if points.size and points.min() < 0 else points).astype(np.uint64, copy=False)


def _masked_values(functions: tuple[Poly | Jet, ...], points: Any, options: Options) -> NDArray[Any]:
    """A point with a masked coordinate has masked values, and is not looked at."""
    is_seen = ~np.ma.getmaskarray(points).any(axis=-1)
    found = values_at(functions, points.data[is_seen], options)
    values: NDArray[Any] = np.ma.array(np.zeros((*is_seen.shape, len(functions)), found.dtype), mask=True)
    values[is_seen] = found
    return values


def values_at(functions: tuple[Poly | Jet, ...], given: Any, options: Options) -> NDArray[Any]:
    if is_masked(given):
        return _masked_values(functions, given, options)
    points = _points(given)
    if not functions:
        return np.empty((*points.shape[:-1], 0))
    if not all(isinstance(function, (Poly, Jet)) for function in functions):
        raise TypeError("expected polynomials or jets")
    ring, *others = (f.ring if isinstance(f, Poly) else f.space.ring for f in functions)
    if any(other != ring for other in others):
        raise RingError("the functions are in different rings")
    if points.shape[-1:] != (ring.nvars,):
        raise ArgumentError(f"expected {ring.nvars} numbers along the last axis, but the shape is {points.shape}")
    shape, count = (*points.shape[:-1], len(functions)), int(np.prod(points.shape[:-1]))
    polys = [f if isinstance(f, Poly) else f.to_poly() for f in functions]
    words = _as_words(ring, points)
    if words is not None:
        found = evaluate_words(polys, count, words.tobytes(), words.dtype.kind == "c", **options)
        return np.frombuffer(found, words.dtype).reshape(shape).copy()
    values = exact_values(polys, points.reshape(count, ring.nvars).tolist(), options)
    return np.fromiter(values, object, count * len(polys)).reshape(shape)
