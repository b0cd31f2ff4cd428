"""Export a model that finds the nearest rotation, and run it in ONNX Runtime.

It needs ``pip install onnx onnxscript onnxruntime``. The saved file needs only the last of those.
"""

import tempfile
from pathlib import Path

import onnxruntime
import torch

import eig3x3u.torch


class RotationHead(torch.nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.linear = torch.nn.Linear(16, 9)

    def forward(self, features: torch.Tensor) -> torch.Tensor:
        return eig3x3u.torch.polar(self.linear(features).reshape(-1, 3, 3), proper=True)[0]


torch.manual_seed(0)
model, features = RotationHead().eval(), torch.randn(1000, 16)
with tempfile.TemporaryDirectory() as folder:
    path = str(Path(folder, "rotations.onnx"))
    any_batch = {"features": {0: torch.export.Dim("batch")}}
    torch.onnx.export(model, (features[:4],), path, dynamic_shapes=any_batch, verbose=False)
    (rotations,) = onnxruntime.InferenceSession(path).run(None, {"features": features.numpy()})
difference = (torch.from_numpy(rotations) - model(features)).abs().max()
print(f"{len(rotations)} rotations, which differ from PyTorch's by at most {difference:.1e}")
