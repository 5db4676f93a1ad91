"""A probe helps a guess. One that is slow or refused is given up, and the run goes on."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from linker.dataset.dataset import Dataset
from linker.errors import EndpointError

logger = logging.getLogger(__name__)


@contextmanager
def probing(target: Dataset, step: str) -> Iterator[None]:
    try:
        with target.briefly():
            yield
    except EndpointError as error:
        logger.info("%s was given up: %s", step, error)
