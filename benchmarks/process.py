"""Run a command as a user would, and measure its whole process."""

import os
import subprocess
import sys
import time
from collections import namedtuple

LINKER = f"{sys.prefix}/bin/linker"
# Linux counts peak memory in kilobytes, and macOS in bytes.
_RSS_A_MEGABYTE = 1 << (20 if sys.platform == "darwin" else 10)

Measured = namedtuple("Measured", ["seconds", "megabytes"])


def measured(*command):
    """A child starts with its parent's peak memory, so a small process stands between."""
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": ""}
    arguments = [sys.executable, "-S", __file__, *map(str, command)]
    done = subprocess.run(arguments, capture_output=True, errors="replace", env=environment)
    if done.returncode:
        raise RuntimeError(f"{command} failed:\n{done.stderr[-2000:]}")
    return Measured(*map(float, done.stdout.split()))


if __name__ == "__main__":
    started = time.perf_counter()
    child = subprocess.Popen(sys.argv[1:], stdout=sys.stderr)
    _, status, usage = os.wait4(child.pid, 0)
    print(time.perf_counter() - started, usage.ru_maxrss / _RSS_A_MEGABYTE)
    sys.exit(bool(status))
