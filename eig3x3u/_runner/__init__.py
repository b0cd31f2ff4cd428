"""Running a program under the patch.

`launch` runs it in this interpreter, with the folder ``startup`` on PYTHONPATH. The
``sitecustomize`` there patches each worker process when that imports NumPy or PyTorch, however it
was started.
"""

import os

from .._patch import patch_numpy, patch_torch, report

REPORT = "EIG3X3U_REPORT"  # the folder that all the processes count in


def _start_report() -> None:
    if (folder := os.environ.get(REPORT)) and not report.is_on:
        report.start(folder)


def on_numpy() -> None:
    _start_report()
    patch_numpy()


def on_torch() -> None:
    _start_report()
    try:
        patch_torch()
    except ImportError:  # it is too old, or is the program's own module of that name
        report.lacks("every operator")
