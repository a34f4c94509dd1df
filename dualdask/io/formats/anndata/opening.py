"""Tell whether a source is AnnData, and open it. Every run asks, so imports wait."""

import os
from typing import Any

from dualdask.errors import InputError
from dualdask.io.formats.anndata.store import Store
from dualdask.io.formats.recognition import is_instance
from dualdask.io.formats.table import ANNDATA_TYPE, HDF5_START
from dualdask.io.storage.files import File, find_files
from dualdask.io.table import is_path

TITLE = "the AnnData"


def store_of(source: Any) -> Store | None:
    """Return None for any other source. Of several files, the first decides."""
    if is_instance(source, ANNDATA_TYPE):
        from dualdask.io.formats.anndata.objects import ObjectStore

        return ObjectStore(TITLE, source)
    if is_path(source):
        try:
            source = find_files(os.fsdecode(source))[0]
        except InputError:  # whoever reads it says what is wrong with the path
            return None
    if not isinstance(source, File):
        return None
    with source.open() as stream:
        if stream.read(len(HDF5_START)) != HDF5_START:
            return None
    from dualdask.io.formats.anndata.h5ad import FileStore

    return FileStore(source)
