"""Storage that fsspec reaches, such as S3. No message shows a URL's credentials."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from http import HTTPStatus
from typing import Any

from dualdask.errors import DualDaskError, InputError, is_disk_full
from dualdask.words import printable

WEB_ADDRESS = re.compile(r"(?i)https?://")


def is_url(path: object) -> bool:
    return "://" in str(path)


def display_name(source: str) -> str:
    """Return a path or URL without the credentials that a URL may carry."""
    if is_url(source):
        source = re.sub(r"(?<=://)[^/]*@", "", source.removesuffix(_query(source)))
    return printable(source)


def _query(url: str) -> str:
    """Return the end of a URL from its query on. Outside the web, a bare ? is a wildcard."""
    start = r"\?" if WEB_ADDRESS.match(url) else r"\?[^/]*="
    found = re.match(rf"(?s).*?://(?:[^/]*@)?.*?({start}.*)", url)
    return found[1] if found else ""


@contextmanager
def failures_named(url: str, kind: type[DualDaskError] = InputError) -> Iterator[None]:
    """Each protocol raises errors of its own, and some quote the URL."""
    try:
        yield
    except (DualDaskError, MemoryError):
        raise
    except Exception as error:
        cause = str(error).replace(url, display_name(url))
        cause = re.sub(r"\w+://\S+", lambda found: display_name(found[0]), cause)
        for secret in filter(None, [*re.findall(r"(?<=://)[^/]*(?=@)", url), _query(url)[1:]]):
            cause = cause.replace(secret, "...")
        cause = f"{type(error).__name__}: {printable(cause, 200)}"
        raise kind(f"{display_name(url)}: {_advice(error, url).format(cause)}") from None


def _advice(error: Exception, url: str) -> str:
    full = is_disk_full(error)
    if full or re.search(r"(?i)storage ?full|insufficient ?storage|quota|free drive", str(error)):
        return "there is no room left ({}). Make room there, and in the temporary folder."
    if isinstance(error, ImportError):
        return 'needs a package ({}). For s3://, run in your clone: pip install ".[s3]"'
    status = getattr(error, "code", None) if WEB_ADDRESS.match(url) else None
    if isinstance(error, FileNotFoundError) or status in (HTTPStatus.NOT_FOUND, HTTPStatus.GONE):
        return "is not there ({}). Check the path."
    if WEB_ADDRESS.match(url) and status not in (HTTPStatus.UNAUTHORIZED, HTTPStatus.FORBIDDEN):
        return "cannot be fetched ({}). Check the address, and that its server answers."
    if not is_url(url) or url.startswith("file://"):
        return "cannot be used ({}). Check the path and its permissions."
    return "cannot be reached ({}). Check the address and your credentials."


def files_below(filesystem: Any, path: str) -> dict[str, Any]:
    """Return the details of each file, without the empty objects that stand for folders on S3."""
    return {
        name: info
        for name, info in filesystem.find(path, detail=True).items()
        if info["type"] != "directory" and not name.endswith(("/", "_$folder$"))
    }


@contextmanager
def storage(url: str, kind: type[DualDaskError] = InputError) -> Iterator[tuple[Any, str]]:
    """Yield the file system of a URL or a path, and the path in it."""
    import fsspec

    with failures_named(url, kind):
        filesystem, path = fsspec.core.url_to_fs(url)
        filesystem.invalidate_cache()
        yield filesystem, path.rstrip("/")
