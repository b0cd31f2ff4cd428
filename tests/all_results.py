"""The result of every ufunc on some stacks. As a script, it maps one .npz file to another."""

import sys

import numpy as np
from support import UFUNCS, call, parts

import eig3x3u


def all_results(stacks):
    found = {
        f"{name} {key} {k}": x
        for name, ufunc in UFUNCS.items()
        for key, a in stacks.items()
        for k, x in enumerate(parts(call(ufunc, a)))
    }
    for key, a in stacks.items():
        z = a.astype(np.result_type(a, np.complex64))
        z.imag = a.mT
        found[f"complex values {key}"], found[f"complex vectors {key}"] = eig3x3u.eigh(z)
    return found


if __name__ == "__main__":
    with np.load(sys.argv[1]) as given:
        np.savez(sys.argv[2], **all_results(dict(given)))
    print(eig3x3u.simd_target())
