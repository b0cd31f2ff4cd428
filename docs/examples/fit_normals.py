"""Fit surface normals by gradient descent in float32, on a padded batch of round patches.

The points of each patch lie on a ring, so two eigenvalues of its covariance are equal. The batch is
padded with empty patches, whose covariance is zero. Both give PyTorch's own gradient a NaN, which
then spreads through the parameter that the patches share.
"""

import math
from collections.abc import Callable

import torch

import eig3x3u.torch

PATCHES, PADDING, STEPS = 48, 16, 300
torch.manual_seed(0)
ring = torch.tensor([[1.0, 0, 0], [0, 1, 0], [-1, 0, 0], [0, -1, 0]])
is_real = torch.arange(PATCHES + PADDING) < PATCHES
points = ring * (0.5 + torch.rand(len(is_real), 1, 1)) * is_real[:, None, None]
targets = torch.nn.functional.normalize(torch.randn(PATCHES, 3) + torch.tensor([0, 0, 3.0]))


def train(eigh: Callable) -> str:
    """Learn how to move each point, and one deformation of all, so that the normals are met."""
    shifts = torch.zeros_like(points, requires_grad=True)
    deformation = torch.eye(3, requires_grad=True)
    optimizer, losses = torch.optim.Adam([shifts, deformation], lr=0.01), []
    for step in range(STEPS):
        moved = (points + shifts) @ deformation * is_real[:, None, None]
        moved = moved - moved.mean(dim=1, keepdim=True)
        normals = eigh(moved.mT @ moved).eigenvectors[:PATCHES, :, 0]
        loss = (1 - (normals * targets).sum(dim=1) ** 2).mean()
        optimizer.zero_grad()
        loss.backward()
        if math.isnan(deformation.grad.sum()):
            return f"the gradient is NaN at step {step}"
        optimizer.step()
        losses.append(abs(loss.item()))
    return f"the loss went from {losses[0]:.1e} to {losses[-1]:.1e}"


print("torch.linalg:", train(torch.linalg.eigh))
print("eig3x3u.torch:", train(eig3x3u.torch.eigh))
