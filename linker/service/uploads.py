"""Keep a dropped file. Its sender chooses neither its folder nor more than a plain name."""

import re
import shutil
import unicodedata
from itertools import count
from pathlib import Path

from starlette.exceptions import HTTPException
from starlette.requests import Request

from linker.errors import DataError, UsageError

_LONGEST_NAME_BYTES = 150
_UNSAFE = re.compile(r'[<>:"|?*]')
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)\s*(\.|$)", re.IGNORECASE)


def plain_name(given: str) -> str:
    """A file's name that stays inside its folder, on any system."""
    last = re.split(r"[/\\]", unicodedata.normalize("NFC", given))[-1]
    name = _UNSAFE.sub("_", "".join(filter(str.isprintable, last))).strip(". ")
    # The end is kept, since it says what kind of file this is.
    name = name.encode()[-_LONGEST_NAME_BYTES:].decode(errors="ignore").lstrip(". ")
    return f"_{name}" if _WINDOWS_DEVICE.match(name) else name or "table"


def new_folder(parent: Path, name: str) -> Path:
    """Made here, so that it never is one that holds someone's files."""
    try:
        parent.mkdir(parents=True, exist_ok=True)
        for number in count(1):
            folder = parent / (name if number == 1 else f"{name}-{number}")
            try:
                folder.mkdir()
            except FileExistsError:
                continue
            break
    except OSError as error:
        raise DataError(f"Cannot write in {parent}: {error.strerror}.") from error
    return folder


def name_in(request: Request) -> str:
    # A form on another site cannot send this type without asking first.
    if request.headers.get("content-type") != "application/octet-stream":
        raise HTTPException(415, "Send the file as application/octet-stream.")
    return plain_name(request.query_params.get("name", ""))


async def receive(request: Request, folder: Path) -> Path:
    """Write the body into a new folder inside this one. If that fails, nothing is left."""
    name = name_in(request)
    path = new_folder(folder, "file") / name
    try:
        with path.open("xb") as stream:
            async for piece in request.stream():
                stream.write(piece)
        if not path.stat().st_size:
            raise UsageError(f"{name} is empty. Choose another file.")
    except BaseException as error:
        shutil.rmtree(path.parent)
        if isinstance(error, OSError):
            raise DataError(f"Cannot keep {name}: {error.strerror}.") from error
        raise
    return path
