"""Products of other systems' polynomials. A host is imported only once its objects turn up."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any, TypeVar, cast

from .._call import Options
from .._poly import Poly

if TYPE_CHECKING:
    from typing_extensions import Unpack

T = TypeVar("T")
_HOSTS = ("sage", "sympy", "flint")


def mul(f: T, g: T, **options: Unpack[Options]) -> T:
    """f * g, for polynomials of polymix, SymPy, python-flint or Sage, and Sage's multivariate power series.

    The result has the type and the parent that the host's own product has.
    """
    for a, b in ((f, g), (g, f)):
        if isinstance(a, Poly):
            return cast(T, a.mul(cast(Any, b), **options))
    packages = {kind.__module__.partition(".")[0] for kind in (*type(f).__mro__, *type(g).__mro__)}
    host = next((name for name in _HOSTS if name in packages), None)
    if host is None:
        raise TypeError(f"cannot multiply a {type(f).__name__} by a {type(g).__name__}")
    return cast(T, import_module(f"._{host}", __name__).mul(f, g, options))
