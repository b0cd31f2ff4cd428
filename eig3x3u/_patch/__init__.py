"""Routing other people's calls of NumPy here.

There are two layers. `stand_ins` replaces the functions of ``numpy.linalg``, and serves plain
stacks with no copy. `loops` replaces the inner loops beneath them and beneath ``@``, and serves
what reaches those in any other way.
"""

import os
import threading
from contextlib import AbstractContextManager, ExitStack
from typing import Any

from . import loops, stand_ins

_lock = threading.RLock()
_depth = 0  # patches in force

if hasattr(os, "register_at_fork"):  # a fork waits until no thread is changing the patch
    os.register_at_fork(
        before=lambda: _lock.acquire(),
        after_in_parent=lambda: _lock.release(),
        after_in_child=lambda: _lock.release(),
    )


def _change(step: int) -> None:
    global _depth
    with _lock:
        _depth += step
        if _depth in (0, step):
            loops.use(_depth > 0)
            stand_ins.use(_depth > 0)


def patch_numpy() -> AbstractContextManager[Any]:
    """Make NumPy send stacks of 3x3 and 2x2 matrices here, in every thread.

    It covers the ``@`` operator, and ``cholesky``, ``det``, ``eig``, ``eigh``, ``eigvals``,
    ``eigvalsh``, ``inv``, ``slogdet``, ``solve``, ``svd`` and ``svdvals`` in ``numpy.linalg``.
    A lone matrix, and one that is not finite or has no answer, gets what NumPy gives it. For 3x3
    matrices, the signs of vectors and the order of ``eig`` become ours.

    Make the first call before you start threads that use NumPy. It replaces NumPy's inner loops,
    which NumPy forbids while another thread is running them. Later calls are safe at any time.

    Returns
    -------
    context manager
        Leaving it undoes this call. If it is not used, the patch lasts. Patches nest.

    Examples
    --------
    >>> with eig3x3u.patch_numpy():
    ...     np.linalg.eigvalsh(np.ones((2, 3, 3)))
    array([[0., 0., 3.],
           [0., 0., 3.]])
    """
    _change(1)
    undo = ExitStack()
    undo.callback(_change, -1)
    return undo
