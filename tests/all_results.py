"""The result of every ufunc on some stacks. As a script, it maps one .npz file to another."""

import sys

import numpy as np
from support import UFUNCS, call, parts

import eig3x3u


def all_results(stacks):
    return {
        f"{name} {key} {k}": x
        for name, ufunc in UFUNCS.items()
        for key, a in stacks.items()
        for k, x in enumerate(parts(call(ufunc, a)))
    }


if __name__ == "__main__":
    with np.load(sys.argv[1]) as given:
        np.savez(sys.argv[2], **all_results(dict(given)))
    print(eig3x3u.simd_target())
