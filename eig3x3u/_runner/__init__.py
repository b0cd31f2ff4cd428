"""Running a program under the patch.

So that a program behaves just as under ``python``, `launch` starts the interpreter again on the
program's own arguments, with the folder ``startup`` on PYTHONPATH. Its ``sitecustomize`` waits for
NumPy's import and then patches it. Worker processes inherit that, however they are started.
"""

import os
import shutil
import sys

from .._patch import loops, patch_numpy, report, stand_ins

REPORT = "EIG3X3U_REPORT"  # the process that prints, a colon, and the folder that all count in


def patch_this_process() -> None:
    if (folder := os.environ.get(REPORT, "").partition(":")[2]) and not report.is_on:
        report.start(folder)
    patch_numpy()


def print_report(folder: str) -> None:
    names = ["matmul", *(stand_in.name for stand_in in stand_ins.STAND_INS)]
    print(report.text(folder, names, loops.refused()), file=sys.__stderr__)
    shutil.rmtree(folder, ignore_errors=True)
