"""Routing other people's calls of NumPy and PyTorch here.

For NumPy there are two layers. `stand_ins` replaces the functions of ``numpy.linalg``, and serves
plain stacks with no copy. `loops` replaces the inner loops beneath them and beneath ``@``, and
serves what reaches those in any other way. For PyTorch, `torch_kernels` replaces the kernels of
the operators in `torch_table`.
"""

import collections
import os
import threading
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack
from typing import Any

from . import loops, stand_ins

_lock = threading.RLock()
_depths: collections.Counter[Any] = collections.Counter()  # patches in force, by their switch

if hasattr(os, "register_at_fork"):  # a fork waits until no thread is changing the patch
    os.register_at_fork(
        before=lambda: _lock.acquire(),
        after_in_parent=lambda: _lock.release(),
        after_in_child=lambda: _lock.release(),
    )


def _change(use: Callable[[bool], None], step: int) -> None:
    with _lock:
        _depths[use] += step
        if _depths[use] in (0, step):
            use(_depths[use] > 0)


def _patch(*switches: Callable[[bool], None]) -> AbstractContextManager[Any]:
    undo = ExitStack()
    for use in switches:
        _change(use, 1)
        undo.callback(_change, use, -1)
    return undo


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
    return _patch(loops.use, stand_ins.use)


def patch_torch() -> AbstractContextManager[Any]:
    """Make PyTorch send stacks of 3x3 and 2x2 matrices on the CPU here, in every thread.

    It covers ``eigh``, ``eigvalsh``, ``svd``, ``svdvals``, ``inv``, ``cholesky``, ``matrix_exp``
    and ``bmm``, and what PyTorch builds on them, such as ``pinv`` and ``@``. Only values are
    replaced, and with them the signs of 3x3 matrices' vectors. Shapes, strides, dtypes, errors and
    derivatives stay PyTorch's. A short stack gets PyTorch's result, and so does a matrix that is
    not finite, is nearly singular or has tied vectors.

    Make the first call before you start threads that use PyTorch, since it registers kernels.
    Later calls are safe at any time.

    Returns
    -------
    context manager
        Leaving it undoes this call. If it is not used, the patch lasts. Patches nest.

    Raises
    ------
    ImportError
        If PyTorch is missing, or older than 2.9.

    Examples
    --------
    >>> import torch
    >>> with eig3x3u.patch_torch():
    ...     torch.linalg.eigvalsh(torch.ones(1000, 3, 3))[0]
    tensor([0., 0., 3.])
    """
    try:
        from . import torch_kernels
    except ImportError as error:
        raise ImportError(
            "patch_torch needs PyTorch 2.9 or later: install eig3x3u[torch]"
        ) from error
    return _patch(torch_kernels.use)
