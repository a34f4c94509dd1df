"""Copy a pipe or a web address into a temporary file, since a table is read more than once."""

import os
import re
import shutil
import stat
from base64 import b64encode
from pathlib import Path
from typing import IO
from urllib.parse import quote, unquote, urlsplit

from dualdask.errors import InputError
from dualdask.io.storage.remote import WEB_ADDRESS, display_name, failures_named
from dualdask.io.storage.temporary import new_folder
from dualdask.version import __version__

_SILENT_SECONDS = 60  # arbitrary: a server that sends nothing for so long is given up
_COPY_BYTES = 1 << 20  # at once: few system calls, and little memory
_NAME_KEPT = 60  # characters of up to four bytes, within the 255 that a file's name may have
_drained: dict[tuple[int, int], Path] = {}


def is_web(source: str) -> bool:
    return WEB_ADDRESS.match(source) is not None


def is_pipe(source: str) -> bool:
    if source == "-":
        return True
    try:
        mode = os.stat(source).st_mode
    except (OSError, ValueError):
        return False
    return stat.S_ISFIFO(mode) or stat.S_ISSOCK(mode)


def pipe_copy(source: str) -> Path:
    """A pipe without a name gives its content once, so a second call gets the same copy."""
    is_input = source in ("-", "/dev/stdin")
    if is_input and os.isatty(0):
        raise InputError(f"{source}: nothing is piped in. Put a command and | before dualdask.")
    with failures_named(source):
        state = os.stat(0 if is_input else source)
        is_named = not is_input and os.path.exists(os.path.realpath(source))
        if is_named or (state.st_dev, state.st_ino) not in _drained:
            with open(0 if is_input else source, "rb", closefd=not is_input) as stream:
                _drained[state.st_dev, state.st_ino] = _copied(stream, source)
    return _drained[state.st_dev, state.st_ino]


def web_copy(url: str) -> Path:
    from urllib.error import HTTPError
    from urllib.request import Request, urlopen

    with failures_named(url):
        parts = urlsplit(url)
        user, _, host = parts.netloc.rpartition("@")
        host = host if host.isascii() else host.encode("idna").decode()
        path, query = _escaped(parts.path), _escaped(parts.query)
        request = Request(parts._replace(netloc=host, path=path, query=query).geturl())
        request.add_header("User-Agent", f"dualdask/{__version__}")
        if user:  # not passed on at a redirect, which may lead to another host
            secret = b64encode(unquote(user).encode()).decode()
            request.add_unredirected_header("Authorization", f"Basic {secret}")
        try:
            opened = urlopen(request, timeout=_SILENT_SECONDS)
        except HTTPError as error:
            error.close()
            raise
        with opened as response:
            copy, length = _copied(response, parts.path), response.headers.get("Content-Length")
    if length not in (None, str(copy.stat().st_size)):
        raise InputError(f"{display_name(url)}: the download was cut short. Try again.")
    return copy


def _escaped(part: str) -> str:
    """Escape only what cannot be sent, as a browser does, so that a signature still fits."""
    return re.sub(
        r"[^!-~]|%(?![0-9A-Fa-f]{2})", lambda found: quote(found[0], errors="surrogateescape"), part
    )


def _copied(stream: IO[bytes], source: str) -> Path:
    """The copy keeps the end of the name, by which some formats are known."""
    path = new_folder() / f"copy-{os.path.basename(source)[-_NAME_KEPT:]}"
    with path.open("wb") as file:
        shutil.copyfileobj(stream, file, _COPY_BYTES)
    return path
