"""Three settings that PyTorch reveals only by refusing a call. A test holds it to these words."""

FUNCTIONALIZED = "Functionalize rule"  # no autograd.Function runs under torch.func.functionalize
IN_A_CHECKPOINT = "saved tensor hooks"  # torch.func.vjp does not run inside a checkpoint
AMONG_DUALS = "Nested forward mode"  # torch.func.jvp does not run among dual tensors


def expect(error: RuntimeError, words: str) -> None:
    """Raise the error again, unless it is that refusal."""
    if words not in str(error):
        raise error
