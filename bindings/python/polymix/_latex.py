"""LaTeX from the text that the library prints."""

from __future__ import annotations

import re

_GREEK = frozenset(
    [
        "alpha",
        "beta",
        "gamma",
        "delta",
        "epsilon",
        "zeta",
        "eta",
        "theta",
        "iota",
        "kappa",
        "lambda",
        "mu",
        "nu",
        "xi",
        "pi",
        "rho",
        "sigma",
        "tau",
        "upsilon",
        "phi",
        "chi",
        "psi",
        "omega",
        "Gamma",
        "Delta",
        "Theta",
        "Lambda",
        "Xi",
        "Pi",
        "Sigma",
        "Upsilon",
        "Phi",
        "Psi",
        "Omega",
    ]
)
_TOKEN = re.compile(
    r"\^(?P<power>-?[0-9]+)"
    r"|(?P<number>[0-9][0-9.]*)(?:/(?P<denominator>[0-9]+)|e\+?(?P<scale>-?[0-9]+))?"
    r"|(?P<name>[^-+*^()\[{ ]+)(?P<indices>(?:[\[({][0-9, ]+[\])}])*)|\*"
)


def _name(name: str, indices: str) -> str:
    stem = name if indices else name.rstrip("0123456789")
    index = ",".join(re.findall("[0-9]+", indices or name[len(stem) :]))
    if index and len(stem) > 1:
        stem = stem.removesuffix("_")
    if stem in _GREEK:
        stem = "\\" + stem
    elif len(stem) > 1 or stem == "_":
        stem = r"\mathit{" + stem.replace("_", r"\_") + "}"
    return r"\infty" if name == "inf" else f"{stem}_{{{index}}}" if index else stem


def _token(match: re.Match[str]) -> str:
    if match["power"]:
        return f"^{{{match['power']}}}"
    if match["denominator"]:
        return rf"\frac{{{match['number']}}}{{{match['denominator']}}}"
    if match["scale"]:
        return rf"{match['number']} \cdot 10^{{{match['scale']}}}"
    return _name(match["name"], match["indices"]) if match["name"] else match["number"] or " "


def of_text(text: str) -> str:
    return _TOKEN.sub(_token, text)


def for_notebook(head: str, all_terms: int | None) -> str:
    """From the text of the first terms, and the number of all if those are more."""
    more = rf" + \cdots\ \text{{({all_terms} terms)}}" if all_terms else ""
    return f"${of_text(head)}{more}$"
