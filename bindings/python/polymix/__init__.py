"""Fast exact products of sparse multivariate polynomials and truncated power series.

>>> x, y = Ring("ZZ", ["x", "y"]).gens
>>> (x + y) * (x - y)
x^2 - y^2

Long calls take the keywords of `Options`, release the GIL, and stop at Ctrl-C.
"""

from . import _second_import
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
from ._matrices import cramer, determinant, dot, jacobian, matrix_mul, solve
from ._native import VERSION as _VERSION
from ._native import (
    Image,
    Jet,
    JetSpace,
    Model,
    Partition,
    Plan,
    Poly,
    Ring,
    compose,
    from_bytes,
    invert_map,
    release_memory,
    series_invert_map,
)
from ._tables import read_table, to_table
from ._values import evaluate_many

__version__ = _VERSION
__all__ = [
    "ArgumentError",
    "CancelledError",
    "DomainError",
    "Error",
    "Image",
    "InternalError",
    "Jet",
    "JetSpace",
    "LimitError",
    "Model",
    "Options",
    "ParseError",
    "Partition",
    "Plan",
    "Poly",
    "RangeError",
    "Ring",
    "RingError",
    "SupportError",
    "UnsupportedError",
    "compose",
    "cramer",
    "determinant",
    "dot",
    "evaluate_many",
    "from_bytes",
    "interpolate",
    "invert_map",
    "jacobian",
    "matrix_mul",
    "mul",
    "read_table",
    "release_memory",
    "series_invert_map",
    "solve",
    "to_table",
]

# Pickles and tracebacks name these by their public place.
for _name in __all__:
    globals()[_name].__module__ = __name__

_second_import.keep_modules()
