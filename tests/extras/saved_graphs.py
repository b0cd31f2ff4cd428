"""Save a graph that calls every operator, or load one and compare it with the functions.

Run ``python saved_graphs.py save (jax | torch) FILE`` under a release, to record its format. The
file is named after that commit, which needs an entry in FORMATS.
"""

import sys
from pathlib import Path

import numpy as np

MATRICES = np.array(
    [[[4, 1, 0.5], [1, 3, -1], [0.5, -1, 2]], [[2, 0.25, 0], [0.25, 1, 0], [0, 0, 5]]]
)
NAMES = ["eigvalsh", "eigh", "eigvals", "svdvals", "svd", "polar", "det", "inv"]
NAMES += ["expmh", "logmh", "sqrtmh"]
FORMATS = {"564e096": 1, "022b92f": 2}


def every_function(ours, a, version, with_spectral=True):
    results = []
    for x in [a, a[:, :2, :2]][:version]:
        results += [getattr(ours, name)(x) for name in NAMES if x is a or name != "eigvals"]
        results += [ours.powmh(x, 0.3), ours.solve(x, x * x), ours.polar(-x, "left", proper=True)]
        if version > 1:
            results += [ours.slogdet(x), ours.cholesky(x), ours.svd(-x, proper=True)]
        if with_spectral:  # PyTorch cannot save the vmap that these hold
            results += [ours.spectral(lambda w: (w**3).sum(), x)]
            results += [ours.spectral_map(lambda w: w * w, x)]
    return sum((x.real**3).sum() for y in results for x in (y if isinstance(y, tuple) else [y]))


def in_jax(saves, path):
    import jax
    import jax.export

    import eig3x3u.jax

    f = jax.jit(jax.value_and_grad(lambda a: every_function(eig3x3u.jax, a, FORMATS[path.stem])))
    a = MATRICES.astype("f4")
    if saves:
        jax.config.update("jax_traceback_in_locations_limit", 0)  # they hold this machine's paths
        allowed = [jax.export.DisabledSafetyCheck.custom_call("eig3x3u")]
        path.write_bytes(jax.export.export(f, disabled_checks=allowed)(a).serialize())
    return jax.export.deserialize(bytearray(path.read_bytes())).call(a), f(a)


def in_torch(saves, path):
    import torch

    import eig3x3u.torch

    def f(a):
        return every_function(eig3x3u.torch, a, FORMATS[path.stem], with_spectral=False)

    a = torch.tensor(MATRICES, requires_grad=True)
    if saves:
        module = type("Module", (torch.nn.Module,), {"forward": lambda self, a: f(a)})()
        program = torch.export.export(module, (a.detach(),))
        for node in program.graph.nodes:
            node.meta.pop("stack_trace", None)  # which holds the paths of this machine
        torch.export.save(program, path)
    loaded = torch.export.load(path).module()
    return [(g(a).item(), torch.autograd.grad(g(a), a)[0]) for g in (loaded, f)]


if __name__ == "__main__":
    action, library, file = sys.argv[1:]
    found, wanted = {"jax": in_jax, "torch": in_torch}[library](action == "save", Path(file))
    for x, y in zip(found, wanted, strict=True):
        np.testing.assert_allclose(x, y, rtol=1e-4 if library == "jax" else 1e-11)
    print("agrees")
