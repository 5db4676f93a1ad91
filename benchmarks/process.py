"""Run a command as a user would, and measure its whole process."""

import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

LINKER = str(Path(sys.executable).with_name("linker"))
# Linux counts peak memory in kilobytes, and macOS in bytes.
_RSS_A_MEGABYTE = 1 << (20 if sys.platform == "darwin" else 10)


@dataclass(frozen=True)
class Measured:
    seconds: float
    megabytes: float


def measured(*command):
    with tempfile.TemporaryFile() as log:
        started = time.perf_counter()
        process = subprocess.Popen([*map(str, command)], stdout=log, stderr=log)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            log.seek(0)
            raise RuntimeError(f"{command} failed:\n{log.read().decode(errors='replace')[-2000:]}")
    return Measured(seconds, usage.ru_maxrss / _RSS_A_MEGABYTE)
