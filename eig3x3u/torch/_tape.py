"""A record of one call of a user's function, to repeat at other points if a Hessian is asked for.

By then the function itself may have changed: a loop may have rebound what it closes over.
"""

from collections.abc import Callable
from typing import Any

import torch
from torch.overrides import TorchFunctionMode
from torch.utils._pytree import tree_map

from .._derivatives.library import Tensor


def _tensors(x: Any) -> list[Tensor]:
    if isinstance(x, torch.Tensor):
        return [x]
    parts = x.values() if isinstance(x, dict) else x if isinstance(x, tuple | list) else ()
    return [tensor for part in parts for tensor in _tensors(part)]


class Tape(TorchFunctionMode):
    def __init__(self, f: Callable[[Tensor], Tensor]) -> None:
        super().__init__()
        self.f, self.is_plain = f, True
        self.steps: list[tuple[Any, Any, Any]] = []

    def __torch_function__(self, func: Any, types: Any, args: Any = (), kwargs: Any = None) -> Any:
        result = func(*args, **(kwargs or {}))
        self.is_plain &= torch.is_grad_enabled()
        self.steps.append((func, (args, kwargs or {}), result))
        return result

    def record(self, x: Tensor) -> Tensor:
        with self:
            self.x, self.y = x, self.f(x)
        return self.y

    def is_whole(self) -> bool:
        """Say whether every step was seen. Those of a custom Function or a transform are not."""
        known = {id(self.x)}
        self.versions: list[tuple[Tensor, int]] = []
        for _, arguments, result in [*self.steps, (None, self.y, None)]:
            for x in _tensors(arguments):
                if id(x) not in known:
                    if torch.func.debug_unwrap(x, recurse=False) is not x or x.is_inference():
                        return False
                    self.versions.append((x, x._version))
            known.update(map(id, _tensors(result)))
        return self.is_plain

    def replay(self, x: Tensor) -> Tensor:
        if any(tensor._version != version for tensor, version in self.versions):
            raise RuntimeError(
                "a tensor that f closes over was modified by an inplace operation, but the second "
                "derivative of spectral needs it"
            )
        new = {id(self.x): x}

        def current(old: Any) -> Any:
            return new.get(id(old), old) if isinstance(old, torch.Tensor) else old

        for func, arguments, result in self.steps:
            args, kwargs = tree_map(current, arguments)
            found = _tensors(func(*args, **kwargs))
            new.update(zip(map(id, _tensors(result)), found, strict=True))
        return current(self.y)
