"""Importing this puts the tests' matrix families and reference values on the path."""

import sys
from pathlib import Path

ROOT = Path(__file__).parent.parent
sys.path.append(str(ROOT / "tests" / "truth"))
