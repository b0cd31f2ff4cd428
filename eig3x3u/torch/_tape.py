"""A record of one call of a user's function, to repeat at other points if a Hessian is asked for.

By then the function itself may have changed: a loop may have rebound what it closes over.
"""

from collections.abc import Callable, Sequence
from typing import Any

import torch
from torch.overrides import TorchFunctionMode
from torch.utils._pytree import tree_map

from .._derivatives.library import Tensor

# A tensor's innermost transform. What depends on f's argument has at least the level of that.
_level = torch._C._functorch.maybe_get_level
_PLAIN = -1  # the level of a tensor with none. One whose transform has ended is below this


def _tensors(*parts: Any) -> list[Tensor]:
    found = []
    for x in parts:
        if isinstance(x, torch.Tensor):
            found.append(x)
        elif isinstance(x, (tuple, list, dict)):
            found += _tensors(*(x.values() if isinstance(x, dict) else x))
    return found


class Tape(TorchFunctionMode):
    def __init__(self, f: Callable[[Tensor], Tensor]) -> None:
        super().__init__()
        self.f, self.is_plain = f, True
        self.steps: list[tuple[Any, Any, Any, Any]] = []

    def __torch_function__(self, func: Any, types: Any, args: Any = (), kwargs: Any = None) -> Any:
        kwargs = kwargs or {}
        result = func(*args, **kwargs)
        self.is_plain &= torch.is_grad_enabled()
        self.steps.append((func, args, kwargs, result))
        return result

    def record(self, x: Tensor) -> Tensor:
        with self:
            self.x, self.y = x, self.f(x)
        return self.y

    def is_whole(self) -> bool:
        """Say whether every step was seen. Those of a custom Function or a transform are not."""
        known, level = {id(self.x)}, _level(self.x)
        self.constants: list[Tensor] = []
        ending: Any = None, (self.y,), {}, None
        for _, args, kwargs, result in [*self.steps, ending]:
            for x in _tensors(*args, *kwargs.values()):
                if id(x) not in known:
                    if not _PLAIN <= _level(x) < level or x.is_inference():
                        return False
                    self.constants.append(x)
            known.update(map(id, _tensors(result)))
        self.versions = [x._version for x in self.constants]
        return self.is_plain

    def replay(self, x: Tensor, constants: Sequence[Tensor] = ()) -> Tensor:
        """Any ``constants`` take the places of those recorded."""
        if self.versions != [x._version for x in self.constants]:
            raise RuntimeError(
                "a tensor that f closes over was modified by an inplace operation, but the second "
                "derivative needs it"
            )
        new = dict(zip(map(id, [self.x, *self.constants]), [x, *constants], strict=False))

        def current(old: Any) -> Any:
            return new.get(id(old), old) if isinstance(old, torch.Tensor) else old

        for func, *arguments, result in self.steps:
            args, kwargs = tree_map(current, arguments)
            found = _tensors(func(*args, **kwargs))
            new.update(zip(map(id, _tensors(result)), found, strict=True))
        return current(self.y)
