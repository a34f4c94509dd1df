"""Storage that fsspec reaches, such as S3. No message shows a URL's credentials."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from dualdask.errors import DualDaskError, InputError, is_disk_full
from dualdask.words import printable


def is_url(path: object) -> bool:
    return "://" in str(path)


def display_name(source: str) -> str:
    """Return a path or URL without the credentials that a URL may carry."""
    if is_url(source):
        source = re.sub(r"(?<=://)[^/]*@|\?[^/]*=.*", "", source)
    return printable(source)


@contextmanager
def failures_named(url: str, kind: type[DualDaskError] = InputError) -> Iterator[None]:
    """Each protocol raises errors of its own, and some quote the URL."""
    try:
        yield
    except (DualDaskError, MemoryError):
        raise
    except Exception as error:
        cause = re.sub(r"\w+://\S+", lambda found: display_name(found[0]), str(error))
        for secret in re.findall(r"(?<=://)[^/]*(?=@)|(?<=\?)[^/]*=.*", url):
            cause = cause.replace(secret, "...")
        cause = f"{type(error).__name__}: {printable(cause, 200)}"
        raise kind(f"{display_name(url)}: {_advice(error, url).format(cause)}") from None


def _advice(error: Exception, url: str) -> str:
    full = is_disk_full(error)
    if full or re.search(r"(?i)storage ?full|insufficient ?storage|quota|free drive", str(error)):
        return "there is no room left ({}). Make room there, and in the temporary folder."
    if isinstance(error, ImportError):
        return 'needs a package ({}). For s3://, run in your clone: pip install ".[s3]"'
    if isinstance(error, FileNotFoundError):
        return "is not there ({}). Check the path."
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
