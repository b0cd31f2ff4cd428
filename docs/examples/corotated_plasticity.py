"""A corotated energy and a plastic return mapping of F, differentiated from F = I.

Both are usually written with an SVD, whose gradient is NaN where singular values meet. The proper
polar form and a function of its stretch say the same, and have derivatives there and for inverted
elements. The same code runs in JAX.
"""

import torch

from eig3x3u.torch import polar, spectral, spectral_map

MU, LAMBDA, YIELD_STRAIN = 1.0, 2.0, 0.05


def energy(f: torch.Tensor) -> torch.Tensor:
    stretch = polar(f, proper=True)[1]
    return spectral(lambda s: MU * ((s - 1) ** 2).sum() + LAMBDA / 2 * (s.prod() - 1) ** 2, stretch)


def returned_stretches(s: torch.Tensor) -> torch.Tensor:
    """Shrink the deviator of the Hencky strain onto the von Mises surface."""
    deviator = s.log() - s.log().mean()
    size = (deviator**2).sum().clamp(min=YIELD_STRAIN**2).sqrt()
    return s * (deviator * (YIELD_STRAIN / size - 1)).exp()


def elastic_part(f: torch.Tensor) -> torch.Tensor:
    rotation, stretch = polar(f, proper=True)
    return rotation @ spectral_map(returned_stretches, stretch)


def by_svd(f: torch.Tensor) -> torch.Tensor:
    u, s, vh = torch.linalg.svd(f)
    return u * returned_stretches(s) @ vh


def main() -> None:
    eye = torch.eye(3, dtype=torch.float64)
    direction, step = torch.arange(9.0).reshape(3, 3).double().sin(), 1e-5
    stress = torch.func.grad(energy)
    for label, function, f in [
        ("stiffness at F = I", stress, eye),
        ("stiffness of an inverted element", stress, eye * torch.tensor([1, 1, -0.5])),
        ("tangent of the return at F = I", elastic_part, eye),
        ("tangent of the return in tension", elastic_part, eye * torch.tensor([1.3, 1, 1])),
    ]:
        tangent = (torch.func.jacrev(function)(f) * direction).sum((-2, -1))
        difference = (function(f + step * direction) - function(f - step * direction)) / (2 * step)
        print(f"{label}: a central difference is off by {(tangent - difference).abs().max():.1e}")
    print(f"tangent at F = I through torch.linalg.svd: {torch.func.jacrev(by_svd)(eye).sum()}")


if __name__ == "__main__":
    main()
