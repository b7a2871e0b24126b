"""Maps as the tables of DACE, COSY Infinity and MAD-NG, with a coefficient and its exponents on each line."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import IO, Any

from ._arguments import in_order
from ._errors import ArgumentError, DomainError, ParseError, RingError
from ._native import Jet, JetSpace

# Fortran leaves out the E of an exponent with three digits.
_NUMBER = r"[-+]?(?:(?:\d+\.\d*|\.\d+)(?:[ED][-+]?\d{1,3}|[-+]\d{3}(?![\d.]))?|NAN|INF(?:INITY)?)"
_TERM = re.compile(rf"\d+\s+({_NUMBER})(?:\s*({_NUMBER})I?)?\s+(\d+)((?:\s+\d+)*?)((?:\s+\d+\^\d+)*)")
# COSY's PM prints a column for each component. They may touch, and the exponents follow as digits.
_COLUMNS = re.compile(rf"((?:\s*(?:{_NUMBER}))+)\s+(\d+(?: \d+)*)")
_HEADING = re.compile(r"I\s+COEFFICIENTS?\s+ORDER\s+EXPONENTS")
_ZERO = re.compile(r"ALL\s+(?:COEFFICIENTS|COMPONENTS)\b.*")
_MAD = re.compile(
    r".*:\s*[RC],\s*NV\s*=\s*(\d+),\s*MO\s*=\s*(\d+)(?:,\s*NP\s*=\s*(\d+),\s*PO\s*=\s*(\d+))?(?:,\s*NO\s*=(.*))?"
)
_RULE = re.compile(r"-{5,}")
_STARTS_WITH_NUMBER = re.compile(r"(?:\d+\s+)?[-+]?\d*\.\d")


@dataclass
class _Table:
    # The real and the imaginary part, as they are written.
    terms: dict[tuple[int, ...], tuple[str, str | None]] = field(default_factory=dict)
    # From MAD-NG's heading: each greatest order, with the variables that it is for. None stands for all.
    orders: list[tuple[int, range | None]] = field(default_factory=list)
    nvars: int | None = None
    is_open: bool = True


def _mad_table(heading: re.Match[str]) -> _Table:
    variables, order, parameters, in_parameters = (int(group or 0) for group in heading.groups()[:4])
    orders: list[tuple[int, range | None]] = [(order, None)]
    if parameters:
        orders.append((in_parameters, range(variables, variables + parameters)))
    for place, item in enumerate((heading[5] or "").split()):
        index, _, own = item.rpartition("^")
        variable = int(index) - 1 if index else place
        orders.append((int(own), range(variable, variable + 1)))
    return _Table(orders=orders, nvars=variables + parameters, is_open=False)


def _add_term(table: _Table, exponents: list[int], parts: tuple[str, str | None], nvars: int) -> None:
    if len(exponents) < nvars or any(exponents[nvars:]):
        raise ValueError(f"it has {len(exponents)} exponents, and the ring has {nvars} variables")
    if table.terms.setdefault(tuple(exponents[:nvars]), parts) is not parts:
        raise ValueError("its monomial has come before")


def _exponents(term: re.Match[str], table: _Table) -> list[int]:
    exponents = list(map(int, term[4].split()))
    exponents += [0] * ((table.nvars or 0) - len(exponents))
    for item in term[5].split():
        index, power = map(int, item.split("^"))
        if not 0 < index <= len(exponents):
            raise ValueError(f"no heading names the parameter {index}")
        exponents[index - 1] = power
    if sum(exponents) != int(term[3]):
        raise ValueError(f"its exponents do not add up to its order {term[3]}")
    return exponents


class _Reader:
    def __init__(self, nvars: int) -> None:
        self.nvars = nvars
        self.tables: list[_Table] = []
        # The tables that the next line adds to.
        self.current: list[_Table] = []
        self.needs_rule = False

    def start(self, tables: list[_Table], needs_rule: bool) -> None:
        if self.needs_rule:
            raise ValueError("the table before it has no closing line of dashes")
        self.tables += tables
        self.current, self.needs_rule = tables, needs_rule

    def read(self, line: str) -> None:
        awaits_terms = bool(self.current) and not self.current[0].is_open
        if heading := _MAD.fullmatch(line):
            self.start([_mad_table(heading)], needs_rule=False)
        elif _HEADING.fullmatch(line) or _ZERO.fullmatch(line):
            if not awaits_terms:
                self.start([_Table()], needs_rule=not line.startswith("ALL"))
            self.current[0].is_open = True
        elif _RULE.fullmatch(line):
            self.current, self.needs_rule = [], False
        elif len(self.current) == 1 and (term := _TERM.fullmatch(line)):
            _add_term(self.current[0], _exponents(term, self.current[0]), (term[1], term[2]), self.nvars)
        elif row := _COLUMNS.fullmatch(line):
            self.read_columns(re.findall(rf"{_NUMBER}", row[1]), row[2].replace(" ", ""))
        elif self.needs_rule or _STARTS_WITH_NUMBER.match(line):
            raise ValueError("it is no line of a table")

    def read_columns(self, numbers: list[str], digits: str) -> None:
        if not self.current:
            self.start([_Table() for _ in numbers], needs_rule=False)
        if len(numbers) != len(self.current):
            raise ValueError(f"it has {len(numbers)} coefficients, and the line before has {len(self.current)}")
        for table, number in zip(self.current, numbers):
            _add_term(table, list(map(int, digits)), (number, None), self.nvars)


def _tables(text: str, nvars: int) -> list[_Table]:
    reader = _Reader(nvars)
    for number, written in enumerate(text.splitlines(), 1):
        line = " ".join(written.replace("\ufeff", "").replace("\u2212", "-").upper().split())
        try:
            if line:
                reader.read(line)
        except ValueError as error:
            raise ParseError(f"line {number}: {error}: {written.strip()[:100]!r}") from None
    if reader.needs_rule:
        raise ParseError("the last table has no closing line of dashes, so the text may be cut short")
    if not reader.tables:
        raise ParseError("the text has no table of DACE, COSY Infinity or MAD-NG; a file is given as a pathlib.Path")
    return reader.tables


def _check_orders(space: JetSpace, tables: list[_Table], order: int | None) -> None:
    nvars = space.ring.nvars
    highest = max((sum(monomial) for table in tables for monomial in table.terms), default=0)
    for table in tables:
        if table.nvars not in (None, nvars):
            raise ParseError(f"the table has {table.nvars} variables, and the ring has {nvars}")
        for own, variables in table.orders or [(highest if order is None else order, None)]:
            weights = [int(variables is None or variable in variables) for variable in range(nvars)]
            if space.restrict(own + 1, weights) != space:
                where = "" if variables is None else " in " + ", ".join(space.ring.names[v] for v in variables)
                advice = "" if table.orders or order is not None else "; if its later terms are 0, give its `order`"
                raise DomainError(
                    f"the table has the order {own}{where}, which is lower than that of the space{advice}"
                )


def _number(parts: tuple[str, str | None], space: JetSpace) -> Any:
    real, imaginary = (re.sub(r"(?<=[\d.])[ED]?(?=[-+])|D", "E", part or "0") for part in parts)
    if float(imaginary) != 0 or space.ring.kind == "complex":
        if space.ring.kind != "complex":
            raise RingError(f"the table has complex coefficients, and the ring is {space.ring.coefficients}")
        return complex(float(real), float(imaginary))
    return float(real) if space.ring.kind == "doubles" or "N" in real else Fraction(real)


def read_table(
    space: JetSpace, table: str | bytes | os.PathLike[str] | IO[Any], *, order: int | None = None
) -> list[Jet]:
    """The jets of a text, a path or an open file, as DACE, COSY Infinity or MAD-NG prints them.

    A table of a lower order than the space is an error. Only MAD-NG prints its order, so that of the others is taken to be
    the highest of their terms, unless `order` gives it.
    """
    given = Path(table).read_bytes() if isinstance(table, os.PathLike) else table
    data = given if isinstance(given, (str, bytes)) else given.read()
    # Only ASCII counts in a table, and UTF-16 has it between zeros.
    text = data if isinstance(data, str) else data.replace(b"\0", b"").decode(errors="ignore")
    tables = _tables(text, space.ring.nvars)
    _check_orders(space, tables, order)
    return [space({row: _number(parts, space) for row, parts in own.terms.items()}) for own in tables]


def _lines(jet: Jet) -> Iterator[str]:
    if jet.space.ring.kind != "doubles":
        raise RingError(f"DACE's tables hold doubles, and the jet is over {jet.space.ring.coefficients}")
    terms = sorted(jet.to_poly().to_dict().items(), key=lambda term: sum(term[0]))
    yield "     I  COEFFICIENT              ORDER EXPONENTS" if terms else "        ALL COEFFICIENTS ZERO"
    for index, (exponents, value) in enumerate(terms, 1):
        if max(exponents, default=0) > 99:
            raise ArgumentError("DACE's tables have room for exponents up to 99")
        yield f"{index:6}  {value:24.16e}{sum(exponents):4} " + "".join(f"{own:3}" for own in exponents)
    yield "-" * 48


def to_table(jets: Jet | Iterable[Jet]) -> str:
    """The text that DACE prints for a jet of doubles, or for a vector of them."""
    if isinstance(jets, Jet):
        return "".join(f"{line}\n" for line in _lines(jets))
    vector = in_order(jets, "jets")
    if not all(isinstance(jet, Jet) for jet in vector):
        raise TypeError("expected jets")
    return f"[[[ {len(vector)} vector\n{''.join(map(to_table, vector))}]]]\n"
