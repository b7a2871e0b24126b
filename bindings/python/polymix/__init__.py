"""Fast exact products of sparse multivariate polynomials and truncated power series.

>>> x, y = Ring("ZZ", ["x", "y"]).gens
>>> (x + y) * (x - y)
x^2 - y^2

Long calls take the keywords of `Options`, release the GIL, and stop at Ctrl-C.
"""

from ._c import VERSION as _VERSION
from ._c import release_memory
from ._call import Options
from ._errors import (
    ArgumentError,
    CancelledError,
    DomainError,
    Error,
    InternalError,
    LimitError,
    ParseError,
    RangeError,
    RingError,
    SupportError,
    UnsupportedError,
)
from ._hosts import mul
from ._interpolation import interpolate
from ._plan import Image, Model, Plan
from ._poly import Poly, from_bytes, series_invert_map
from ._ring import Ring

__version__ = _VERSION
__all__ = [
    "ArgumentError",
    "CancelledError",
    "DomainError",
    "Error",
    "Image",
    "InternalError",
    "LimitError",
    "Model",
    "Options",
    "ParseError",
    "Plan",
    "Poly",
    "RangeError",
    "Ring",
    "RingError",
    "SupportError",
    "UnsupportedError",
    "from_bytes",
    "interpolate",
    "mul",
    "release_memory",
    "series_invert_map",
]

# Pickles and tracebacks name these by their public place.
for _name in __all__:
    globals()[_name].__module__ = __name__
