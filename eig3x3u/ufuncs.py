"""The raw generalized ufuncs, named ``<function>`` or ``<function>_<variant>``.

They take ``out=``, ``axes=`` and ``dtype=``, and never raise for a value: a matrix that is not
finite gets NaN. Those for symmetric input read the lower triangle. ``eigvals``, ``eig`` and
``eigenprojectors`` are always complex.

Examples
--------
>>> w = np.empty((3, 5))
>>> by_entry = np.ones((3, 3, 5))
>>> eig3x3u.ufuncs.eigvalsh(by_entry, out=w, axes=[(0, 1), 0])[:, 0]
array([0., 0., 3.])
"""

import typing as _typing

import numpy as _np

from . import _core, _pickling
from ._call.kernels import KERNELS as _KERNELS

_rows: dict[str, list[int]] = {}
for _kernel in _KERNELS.values():
    if _kernel.is_public:
        _rows.setdefault(_kernel.name, []).append(_kernel.row)

__all__ = list(_rows)
globals().update({name: _core.make_ufunc(0, 0, *rows) for name, rows in _rows.items()})
_pickling.register({name: globals()[name] for name in __all__})

if _typing.TYPE_CHECKING:

    def __getattr__(name: str) -> _np.ufunc: ...
