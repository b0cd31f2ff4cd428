"""Every Python that the runner's program starts imports this. It must run on any version."""

import os
import sys

here = os.path.dirname(__file__)
if sys.version_info >= (3, 11):  # noqa: UP036
    __import__("_eig3x3u_startup")
    del sys.modules["_eig3x3u_startup"], sys.modules["_eig3x3u_watcher"]
sys.path[:] = [path for path in sys.path if path != here]
sys.path_importer_cache.pop(here, None)

# Give way to any other module of this name. If there is none, site expects the error.
this = sys.modules.pop("sitecustomize")
__import__("sitecustomize")
