"""Time the installed package beside older commits: python bench/compare.py COMMIT [COMMIT ...]

On each target of this processor, asv prints every function's time over that of the fastest of them.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from borrowed import ROOT

from eig3x3u import _core


def built(commit: str, folder: Path) -> str:
    source = f"git+{ROOT.resolve().as_uri()}@{commit}"
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps"]
    subprocess.run([*pip, "--target", folder, source], check=True)
    return str(folder)


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as home:
        sites = [built(commit, Path(home, str(k))) for k, commit in enumerate(sys.argv[1:])]
        for target in _core.available.split(", "):
            print(f"\n{target}", flush=True)
            settings = {"BENCH_OLDER": os.pathsep.join(sites), "EIG3X3U_SIMD": target}
            suite = [sys.executable, ROOT / "bench" / "asv_suite.py", "--bench", "Older"]
            subprocess.run(suite, env=os.environ | settings, check=True)
