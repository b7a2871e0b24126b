"""The compiled module lasts for the process, and holds classes of the others. So a second import reuses those."""

import sys

from ._native import first_modules

sys.modules.update(first_modules())


def keep_modules() -> None:
    own = {name: module for name, module in sys.modules.items() if name.startswith("polymix._") and name != __name__}
    first_modules().update(own)
