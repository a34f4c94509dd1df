"""Storage that fsspec reaches, such as S3. No message shows a URL's credentials."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from dualdask.errors import DualDaskError, InputError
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
        raise kind(
            f"{display_name(url)}: cannot be reached ({type(error).__name__}: "
            f"{printable(cause, 200)}). Check the address and your credentials. For s3://, run in "
            'your clone: pip install ".[s3]"'
        ) from None


@contextmanager
def storage(url: str, kind: type[DualDaskError] = InputError) -> Iterator[tuple[Any, str]]:
    """Yield the file system of a URL or a path, and the path in it."""
    import fsspec

    with failures_named(url, kind):
        filesystem, path = fsspec.core.url_to_fs(url)
        filesystem.invalidate_cache()
        yield filesystem, path.rstrip("/")
