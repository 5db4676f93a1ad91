"""`linker serve` in a process of its own."""

import re
import subprocess
from contextlib import contextmanager

from tests.support.helpers import process


@contextmanager
def served(*arguments, port=0):
    """Yields the page's address."""
    with process("serve", "--port", port, *arguments, stderr=subprocess.PIPE) as running:
        try:
            said = running.stderr.readline()
            address = re.search(r"http://\S+", said)
            assert address, said + running.stderr.read()
            yield address[0]
        finally:
            running.kill()
