"""Matrices of kinds that break other solvers, with their eigenvalues in our order."""

import json

import numpy as np
from support import ROOT

CASES = {
    "double eigenvalue beside a decoupled one": (
        np.array(
            [
                [1.0, 0.0, 0.0],
                [0.0, 1.7500000000000002, -0.4330127018922193],
                [0.0, -0.4330127018922193, 1.25],
            ]
        ),
        [1.0, 1.0, 2.0],
    ),
    "plane stress": (
        np.array([[50.0, -10.0, 0.0], [-10.0, 40.0, 0.0], [0.0, 0.0, 0.0]]),
        [0.0, 33.819660112501055, 56.180339887498945],
    ),
    "identity": (
        np.array([[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]], np.float32),
        [1.0, 1.0, 1.0],
    ),
    "diagonal with a double zero": (
        np.array([[0.0, 0.0, 0.0], [0.0, 0.0, 0.0], [0.0, 0.0, 1.0]], np.float32),
        [0.0, 0.0, 1.0],
    ),
    "diagonal, wide range": (
        np.array([[2000.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 0.0]], np.float32),
        [0.0, 1.0, 2000.0],
    ),
    "rank one with a zero row": (
        np.array([[-0.8, 0.0, 2.0], [0.0, 0.0, 0.0], [2.0, 0.0, -5.0]]),
        [-5.8, -3.828355257328126e-17, 0.0],
    ),
    "double eigenvalue, dense": (
        np.array([[2.0, 1.0, 1.0], [1.0, 2.0, 1.0], [1.0, 1.0, 2.0]]),
        [1.0, 1.0, 4.0],
    ),
    "defective": (
        np.array([[3.0, 2.0, 6.0], [2.0, 2.0, 5.0], [-2.0, -1.0, -4.0]]),
        [-1.0, 1.0, 1.0],
    ),
    "upper triangular": (
        np.array([[446.0, 100.0, 0.0], [0.0, 1149.0, 100.0], [0.0, 0.0, 886.0]]),
        [446.0, 886.0, 1149.0],
    ),
    "nearly triple": (
        np.array(
            [
                [0.023215, -5.0739e-09, -7.0012e-09],
                [-5.0739e-09, 0.023215, -8.148e-10],
                [-7.0012e-09, -8.148e-10, 0.023215],
            ]
        ),
        [0.023214990954295796, 0.02321500077364041, 0.02321500827206379],
    ),
    "complex pair": (
        np.array(
            [
                [0.866802453994751, 0.1664607226848602, 0.8925783634185791],
                [0.9126510620117188, 0.7408077120780945, 0.1499115079641342],
                [0.0936608463525772, 0.7615650296211243, 0.8953040242195129],
            ]
        ),
        [
            (0.33931345630454846 + 0.6153065633767864j),
            (0.33931345630454846 - 0.6153065633767864j),
            1.8242872776832615,
        ],
    ),
    "rank one, dense": (
        np.array([[1.0, 1.0, 1.0], [1.0, 1.0, 1.0], [1.0, 1.0, 1.0]]),
        [0.0, 0.0, 3.0],
    ),
}

# Matrices with an eigenvalue below eps times their norm, and their real eigenvalues.
SMALL = {
    "one large diagonal entry": (
        [[1e17, 1.0, 1.0], [1.0, 2.0, 1.0], [1.0, 1.0, 2.0]],
        [1.0, 3.0, 1e17],
    ),
    "covariance of a flat cloud": (
        [
            [0.019091954022988505, 0.006137931034482759, 1e-33],
            [0.006137931034482759, 0.035586206896551724, 1e-33],
            [1e-33, 1e-33, 1e-33],
        ],
        [1e-33, 0.01705855071425949, 0.037619610205280735],
    ),
    "strongly graded, positive definite": (
        [
            [1e32, 1e23, 1000000000000000.0],
            [1e23, 1e16, 10000000.0],
            [1000000000000000.0, 10000000.0, 1.0],
        ],
        [0.9818181818181818, 9900000000000000.0, 1e32],
    ),
    "companion of a cubic with a tiny leading term": (
        [[1.25e17, 5.0, -12.5], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]],
        [-1.000000002e-08, 9.99999998e-09, 1.25e17],
    ),
    "companion of a nearly quadratic curve": (
        [
            [312537357195220.8, -2496783895754244.5, 1706332276816894.5],
            [1.0, 0.0, 0.0],
            [0.0, 1.0, 0.0],
        ],
        [0.7547108770536902, 7.234042589607039, 312537357195212.8],
    ),
    "Jacobian of stiff kinetics, late": (
        [
            [-0.04, 10000.0, 2.0999999999999998e-09],
            [0.04, -10000.0000126, -2.0999999999999998e-09],
            [0.0, 1.26e-05, 0.0],
        ],
        [-10000.04001259995, -5.0399799128012296e-11, 0.0],
    ),
    "singular, indefinite": (
        [[0.0, 0.0, 1.0], [0.0, 0.0, 1.0], [1.0, 1.0, 0.0]],
        [-1.4142135623730951, 0.0, 1.4142135623730951],
    ),
    "singular, in a decoupled block": (
        [[1.0, 3.0, 0.0], [3.0, 9.0, 0.0], [0.0, 0.0, 1.0]],
        [0.0, 1.0, 10.0],
    ),
    "singular, dense": (
        [[5.0, -7.0, 7.0], [9.0, -9.0, 3.0], [5.0, -4.0, -1.0]],
        [-5.192582403567252, 0.0, 0.192582403567252],
    ),
}

# Calls in which an entry lies far below the norm, and their right values from mpmath.
_KNOWN = json.loads((ROOT / "tests" / "known_values.json").read_text("utf-8"))
KNOWN_DERIVATIVES = [case for case in _KNOWN if "lambda" in case["call"]]
KNOWN_VALUES = [case for case in _KNOWN if case not in KNOWN_DERIVATIVES]

# The worst inputs that `bench/accuracy.py hunt` found, and the errors that they gave.
WORST = json.loads((ROOT / "tests" / "worst_cases.json").read_text("utf-8"))
