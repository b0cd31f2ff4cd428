"""The ufuncs' results from the library's own solvers, for devices other than the CPU."""

from collections.abc import Callable

from .. import _core
from .differences import function_named
from .jets import cofactors
from .library import Library, Tensor


def _by_eigh(lib: Library, name: str, a: Tensor, *p: Tensor) -> tuple[Tensor, ...]:
    xp = lib.xp
    w, v = xp.linalg.eigh(a)
    if name in ("eigvalsh", "eigh"):
        return (w, v) if name == "eigh" else (w,)
    f = function_named(xp, name, *(lib.cast(x, w) for x in p))
    w = f.admitted(w)
    values = f.taylor(0, w)
    values = xp.where((w == 0) & xp.isinf(values), xp.nan, values)
    return (lib.synthesise(v, values),)


def _by_eig(lib: Library, name: str, option: int, a: Tensor) -> tuple[Tensor, ...]:
    """LAPACK gives a pair in our order, which two stable sorts keep."""
    w, v = lib.xp.linalg.eig(a)
    places = lib.constant([0, 1, 2], w.real)
    for by_real_part in (False, True):
        key = w.real if by_real_part else abs(w.imag)
        chosen = lib.xp.argsort(key, stable=True)[..., None, :] == places[:, None]
        w = lib.xp.where(chosen, w[..., None], 0).sum(-2)
        v = lib.matmul(v, lib.cast(chosen, v))
    return (w, v) if name == "eig" else (w,)


def _by_svd(lib: Library, name: str, option: int, a: Tensor) -> tuple[Tensor, ...]:
    u, s, vh = lib.xp.linalg.svd(a)
    if option & _core.PROPER:
        signs = [lib.xp.linalg.det(x)[..., None] < 0 for x in (u, vh)]
        left, right = (lib.xp.where(x, lib.constant([1, 1, -1], u), 1.0) for x in signs)
        u, s, vh = u * left[..., None, :], s * left * right, vh * right[..., None]
    if name != "polar":
        return (u, s, vh) if name == "svd" else (s,)
    r = lib.matmul(u, vh)
    p = lib.matmul(a, r.mT) if option & _core.LEFT else lib.matmul(r.mT, a)
    return r, 0.5 * (p + p.mT)


def _by_elimination(
    lib: Library, name: str, option: int, a: Tensor, *b: Tensor
) -> tuple[Tensor, ...]:
    if name == "_cofactors":
        return (cofactors(a),)
    if name == "det":
        return (lib.xp.linalg.det(a),)
    if name == "inv":  # JAX's own inv does not take a stack on a mesh
        return (lib.xp.linalg.solve(a, lib.eye(a) + lib.xp.zeros_like(a)),)
    return (lib.xp.linalg.solve(a, b[0][..., None])[..., 0],)


def solve(lib: Library, name: str, option: int, a: Tensor, *p: Tensor) -> tuple[Tensor, ...]:
    xp, family = lib.xp, _FAMILIES.get(name)
    if name == "_mean_eigh":
        name, a = "eigh", a / 2 + a.mT / 2
    elif not family:
        a = lib.from_lower(a)
    finite = xp.isfinite(a).all(-1).all(-1)
    a = xp.where(finite[..., None, None], a, lib.eye(a))
    results = family(lib, name, option, a, *p) if family else _by_eigh(lib, name, a, *p)
    return tuple(
        xp.where(finite[(..., *[None] * (x.ndim - finite.ndim))], x, xp.nan) for x in results
    )


_FAMILIES: dict[str, Callable[..., tuple[Tensor, ...]]] = {
    "eig": _by_eig,
    "eigvals": _by_eig,
    "svd": _by_svd,
    "svdvals": _by_svd,
    "polar": _by_svd,
    **dict.fromkeys(["det", "inv", "solve", "_cofactors"], _by_elimination),
}
