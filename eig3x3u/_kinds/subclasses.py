"""Other types of array, which vectors come back as, as they do from ``numpy.linalg``."""

from typing import Any

import numpy as np


def wrap(vectors: np.ndarray[Any, Any], given: Any) -> Any:
    """An unknown subclass gets its type alone: what else it holds may be a unit."""
    if isinstance(given, np.ndarray) and type(given).__module__.partition(".")[0] != "numpy":
        try:
            return vectors.view(type(given))
        except AttributeError:  # it cannot exist without its metadata
            return vectors
    return given.__array_wrap__(vectors) if hasattr(given, "__array_wrap__") else vectors
