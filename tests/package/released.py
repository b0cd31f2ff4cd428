"""A description of the installed interface. released.json has it for each release."""

import hashlib
import importlib
import inspect
import json
import pickle
import re
from pathlib import Path

import numpy as np

import eig3x3u
from eig3x3u import matfun, mechanics, ufuncs


def functions(modules=(eig3x3u, matfun, mechanics)):
    return {
        f"{module.__name__}.{name}": [
            f"{p.replace(annotation=p.empty)} {p.kind.name}".removesuffix(" POSITIONAL_OR_KEYWORD")
            for p in inspect.signature(f).parameters.values()
        ]
        for module in modules
        for name in module.__all__
        if callable(f := getattr(module, name))
    }


def library(name):
    return functions([importlib.import_module(f"eig3x3u.{name}")])


def raw_ufuncs():
    every = {name: getattr(ufuncs, name) for name in ufuncs.__all__}
    return {name: [u.signature, *u.types] for name, u in every.items()}


def header():
    text = " ".join(Path(eig3x3u.get_include(), "eig3x3u.h").read_text("utf-8").split())
    return {
        name: f"{kind} ({arguments})"
        for kind, name, arguments in re.findall(r"(\w+) (eig3x3u_\w+)\((const.*?)\)", text)
    }


def named_variants():
    """Digests of their results, on input that is the same everywhere."""
    k = np.arange(9000).reshape(-1, 3, 3)
    a = np.ldexp(
        (k * k * 7919 % 1009 % (2 + k // 9 % 40) - 1) / 3, (k * 31 % 11) * (k // 9 % 3) * -4
    )
    with np.errstate(all="ignore"):
        return {
            name: hashlib.sha256(
                b"".join(getattr(ufuncs, name)(x).tobytes() for x in (a, a.astype("f4")))
            ).hexdigest()
            for name in ufuncs.__all__
            if name.endswith(("_stable", "_compensated"))
        }


PARTS = {f.__name__: f for f in (functions, raw_ufuncs, header, named_variants)}

if __name__ == "__main__":
    found = {name: describe() for name, describe in PARTS.items()}
    found |= {name: library(name) for name in ("jax", "torch")}
    found["pickles"] = {
        name: pickle.dumps(getattr(ufuncs, name), 0).decode() for name in ufuncs.__all__
    }
    sections = (
        f'  "{name}": {{\n'
        + ",\n".join(f"   {json.dumps(k)}: {json.dumps(v)}" for k, v in part.items())
        + "\n  }"
        for name, part in found.items()
    )
    print(f' "{eig3x3u.__version__}": {{\n' + ",\n".join(sections) + "\n }")
