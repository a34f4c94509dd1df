"""Keep a submitted job's tables from the web, or from pipes, in its output folder.

Their temporary copies go when `submit` exits, and no other host can see them.
"""

import os
import re
import shutil
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from dualdask.batch.cases import Case, files_in, places_of
from dualdask.errors import RunError
from dualdask.io.storage.files import File, find_files
from dualdask.io.storage.remote import files_below, storage
from dualdask.io.storage.replacing import whole_file
from dualdask.io.storage.spooling import is_pipe, is_web

_FOLDER = "_downloads"
_COPY = re.compile(r"/[0-9a-f]{16}-\d+/[^/]+")  # anything else there is the user's


def other_files(cases: Sequence[Case]) -> list[File]:
    """Return the files that workers read where the user put them."""
    return files_in(place for place in places_of(cases) if not _is_downloaded(place))


def keep(cases: Sequence[Case], output: str, submission: str) -> list[File]:
    """Copy the downloads, make the cases read those copies, and return them."""
    remove(output)
    places = [place for place in places_of(cases) if _is_downloaded(place)]
    for number, place in enumerate(places):
        if isinstance(place.found, list):  # else its cases report the error
            folder = f"{output}/{_FOLDER}/{submission}-{number}"
            place.found = [_copied(file, folder) for file in place.found]
    return files_in(places)


def remove(output: str) -> None:
    """Whatever cannot be removed now is tried again by the next run."""
    with suppress(RunError), storage(output, RunError) as (files, root):
        folder = f"{root}/{_FOLDER}"
        for path in files_below(files, folder):
            if _COPY.fullmatch(path.removeprefix(folder)):
                files.rm_file(path)
                if "file" in files.protocol:
                    os.removedirs(os.path.dirname(path))  # as far up as they are empty


def _is_downloaded(place: str) -> bool:
    return is_web(place) or is_pipe(place)


def _copied(file: File, folder: str) -> File:
    target = f"{folder}/{os.path.basename(file.path)}"
    with whole_file(target) as draft:
        shutil.copyfile(file.path, draft)
    [copy] = find_files(target)
    return replace(copy, name=file.name, keys=file.keys)
