"""Array subclasses. As in ``numpy.linalg``, vectors are returned in the input's type."""

from typing import Any

import numpy as np


def wrap(vectors: np.ndarray[Any, Any], given: Any) -> Any:
    """Give a result the subclass's type, but not its attributes, one of which may be a unit."""
    if isinstance(given, np.ndarray) and type(given).__module__.partition(".")[0] != "numpy":
        try:
            return vectors.view(type(given))
        except AttributeError:  # it cannot exist without its metadata
            return vectors
    return given.__array_wrap__(vectors) if hasattr(given, "__array_wrap__") else vectors
