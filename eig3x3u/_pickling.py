"""Making the ufuncs pickle as names in ``_core``, which is where stored pickles look for them."""

import copyreg
import pkgutil
from typing import Any

import numpy as np

from . import _core


def register(ufuncs: dict[str, np.ufunc]) -> None:
    """Without this, pickle would search every loaded module, and NumPy's own would warn."""
    vars(_core).update(ufuncs)
    try:
        for ufunc in ufuncs.values():
            ufunc.__module__ = _core.__name__
    except AttributeError:  # before NumPy 2.2, a ufunc takes no attributes
        reduce_others = copyreg.dispatch_table[np.ufunc]

        def reduce(ufunc: np.ufunc) -> Any:
            if ufuncs.get(ufunc.__name__) is not ufunc:
                return reduce_others(ufunc)
            return pkgutil.resolve_name, (f"{_core.__name__}:{ufunc.__name__}",)

        copyreg.pickle(np.ufunc, reduce)
