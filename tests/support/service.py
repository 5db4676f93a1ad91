"""`linker serve` in a process of its own."""

import re
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

from tests.support.helpers import process


@contextmanager
def served(*arguments, port=0):
    """Yields the page's address."""
    with process("serve", "--port", port, *arguments, stderr=subprocess.PIPE) as running:
        address = re.search(r"http://\S+", said := running.stderr.readline())
        # A pipe that nobody reads would stall the server once it is full.
        with ThreadPoolExecutor() as executor:
            rest = executor.submit(running.stderr.read)
            try:
                if address:
                    yield address[0]
            finally:
                running.kill()
                assert address and "Traceback" not in rest.result(), said + rest.result()[-3000:]
