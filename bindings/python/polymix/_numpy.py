"""Terms in arrays. This is imported only once arrays turn up."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._arguments import in_order
from ._errors import ArgumentError, RangeError
from ._native import Poly, Ring


def from_numpy(ring: Ring, exponents: Any, values: Any) -> Poly:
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
        values = np.frombuffer(words, np.float64 if ring.precision else np.int64).copy()
    shape = (len(poly), ring.degree) if ring.is_extension else (len(poly),)
    return np.frombuffer(rows, np.int64).reshape(len(poly), ring.nvars).copy(), values.reshape(shape)
