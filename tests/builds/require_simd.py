"""Fail if the installed wheel would run on the scalar target here."""

import eig3x3u

if eig3x3u.simd_target() == "scalar":
    raise SystemExit("This wheel has only the scalar target. Build it with Clang, or GCC on Linux.")
