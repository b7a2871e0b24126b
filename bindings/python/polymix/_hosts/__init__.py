"""Other systems' polynomials. A host is imported only once its objects turn up.

Each host's module has `parent(value)`, which gives a `Parent` or None, `polynomial(value)`, `ring_of(entries)` and
`mul(f, g, options)`. Sage's has more.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, Any, TypeVar, cast

from .._call import Options
from .._errors import RingError
from .._native import Jet, JetSpace, Poly, Ring

if TYPE_CHECKING:
    from typing_extensions import Unpack

T = TypeVar("T")
_HOSTS = ("sage", "sympy", "flint")


def _find_host(*kinds: type) -> ModuleType | None:
    packages = {base.__module__.partition(".")[0] for kind in kinds for base in kind.__mro__}
    return next((import_module(f"._{name}", __name__) for name in _HOSTS if name in packages), None)


_host: Callable[..., ModuleType | None] = lru_cache(maxsize=256)(_find_host)


def mul(f: T, g: Any, **options: Unpack[Options]) -> T:
    """f * g, for polynomials of polymix, SymPy, python-flint or Sage, and Sage's multivariate power series.

    The result is what the host's `*` gives. Where that is the faster, it is called, unless options are given.
    """
    for a, b in ((f, g), (g, f)):
        if isinstance(a, Poly):
            return cast(T, a.mul(b, **options))
    host = _host(type(f), type(g))
    if host is None:
        raise TypeError(f"cannot multiply a {type(f).__name__} by a {type(g).__name__}")
    return cast(T, host.mul(f, g, options))


def element(ring: Ring, value: Any) -> Poly:
    """`ring(value)`, for the types that the compiled module does not know."""
    if host := _host(type(value)):
        value = host.polynomial(value)
        if parent := host.parent(value):
            return cast(Poly, parent.read(value, ring))
    return ring.from_dict(value) if isinstance(value, Mapping) else ring._constant(value)


def check_precision(space: JetSpace, value: Any) -> None:
    """Fails if the value is a series whose tail hides a monomial of the space."""
    host = _host(type(value))
    if host and hasattr(host, "tail") and (tail := host.tail(value, space.ring)):
        space(tail)


def ring_of(entries: Sequence[Any]) -> Ring | None:
    """A ring for the entries of a host's matrix."""
    host = _host(*dict.fromkeys(map(type, entries)))
    return cast(Ring, host.ring_of(entries)) if host else None


def is_scalar(value: Any) -> bool:
    """Whether it is a host's number that has coordinates."""
    host = _host(type(value))
    return bool(host and hasattr(host, "is_scalar") and host.is_scalar(value))


def describe(ring: Any) -> tuple[str, Sequence[str]]:
    """The coefficients and the variables of a host's ring."""
    host = _host(type(ring))
    if host and hasattr(host, "describe"):
        return cast("tuple[str, Sequence[str]]", host.describe(ring))
    if parent := host and host.parent(ring):
        return parent.codec.coefficients, parent.names()
    raise TypeError(f"expected a str or a ring of SymPy, python-flint or Sage, but got {type(ring).__name__}")


def export(value: Poly | Jet, target: Any) -> Any:
    host = _host(type(target))
    if host and hasattr(host, "export") and (found := host.export(value, target)) is not None:
        return found
    parent = host and host.parent(target)
    if not parent:
        raise RingError(f"a {type(target).__name__} is no polynomial, or ring of them, in SymPy, python-flint or Sage")
    return parent.write(value.to_poly() if isinstance(value, Jet) else value)
