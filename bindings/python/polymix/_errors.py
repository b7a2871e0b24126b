"""One exception for each status."""


class Error(Exception):
    """Any failure in polymix."""


class ArgumentError(Error, ValueError):
    """A bad length, range or option."""


class ParseError(Error, ValueError):
    """Bad text, or damaged bytes."""


class RingError(Error, TypeError):
    """An operand or a coefficient of another ring."""


class RangeError(Error, OverflowError):
    """An exponent or a value does not fit."""


class DomainError(Error, ArithmeticError, ValueError):
    """The result is not defined."""


class SupportError(Error, ValueError):
    """The given support misses a term of the product."""


class UnsupportedError(Error, NotImplementedError):
    """It is defined, but not for this engine or ring."""


class LimitError(Error, MemoryError):
    """Past the memory limit or a size limit."""


class CancelledError(Error):
    """The progress callback asked to stop."""


class InternalError(Error, RuntimeError):
    """A bug in polymix."""
