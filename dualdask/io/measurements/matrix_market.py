"""Measurements in a Matrix Market file, with the features and barcodes of 10x Genomics."""

import io
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from dualdask.errors import InputError
from dualdask.io.arrays import from_texts
from dualdask.io.formats.recognition import open_as_text
from dualdask.io.measurements.plan import WideTable
from dualdask.io.storage.files import File, find_files
from dualdask.io.text.cells import all_lines
from dualdask.io.text.fields import split_fields
from dualdask.io.text.stream import BLOCK_BYTES, TextStream
from dualdask.messages import Option
from dualdask.words import counted, printable, quoted

_BANNER = re.compile(r"(?i)\ufeff?%%? ?MatrixMarket")
_KIND = re.compile(
    r"(?i).*?Market\s+matrix\s+(coordinate|array)\s+(real|double|integer|pattern)\s+([\w-]+).*\n"
    r"(?:[ \t]*(?:%.*)?\n)*+[ \t]*(\d{1,18})[ \t]+(\d{1,18})(?:[ \t]+(\d{1,18}))?[ \t]*\n"
)
_PACKED = r"(\.(gz|bz2|xz|zip))?"
_MATRIX_NAME = re.compile(rf"(?i)(.*?)(matrix|counts?)?\.mtx{_PACKED}")
_LONGEST_SIDE = 1 << 24  # each row and column gets a name; 10x has under 7 million barcodes
_NO_NUMBER = re.compile(rb"[^-+.0-9eE\s]")
_FEATURE_COLUMNS = {"ids": 0, "symbols": 1}


def is_matrix_market(start: str) -> bool:
    return _BANNER.match(start) is not None


def matrix_among(files: Sequence[File]) -> File | None:
    """Return the one file that is named like a matrix, if it has its features with it."""
    matrices = [file for file in files if _MATRIX_NAME.fullmatch(os.path.basename(file.path))]
    if len(matrices) == 1 and _beside(matrices[0], files, "features|genes"):
        return matrices[0]
    return None


def open_matrix_market(stream: TextStream, files: Sequence[File], sheet: str | None) -> WideTable:
    """`files` are those of the folder that the user gave, or the matrix alone."""
    from dualdask.io.measurements.matrices import MatrixTable  # it imports SciPy

    file, start = stream.file, _KIND.match(stream.sample().text)
    if not start or (start[1].lower() == "coordinate") != bool(start[6]):
        raise InputError(
            f"{file.name}: does not start as a Matrix Market file of real numbers does, with its "
            "kind and then its sizes. Save it again."
        )
    shape = (int(start[4]), int(start[5]))
    if max(shape) > _LONGEST_SIDE:
        raise InputError(f"{file.name}: has over {_LONGEST_SIDE:,} rows or columns. Keep fewer.")
    if sheet not in (None, *_FEATURE_COLUMNS):
        raise InputError(
            f"{file.name}: has no sheet {quoted(sheet)}. To name its genes by their symbols, pass ",
            Option("sheet", "symbols"),
            ".",
        )
    features, barcodes = (_beside(file, files, kind) for kind in ("features|genes", "barcodes"))
    genes = _labels(features, _FEATURE_COLUMNS[sheet or "ids"])
    cells = _labels(barcodes, 0)
    # Some programs write a row for each cell.
    turned = bool(genes) and len(genes) - shape[0] not in (0, 1) and len(genes) - shape[1] in (0, 1)
    sides = [(features, genes), (barcodes, cells)]
    rows, columns = (
        _fitted(file, side, labels, count)
        for (side, labels), count in zip(sides[::-1] if turned else sides, shape, strict=True)
    )
    entries = int(start[6]) if start[6] else None
    # SciPy would cut 1.5 down to 1 in a file that claims to hold integers.
    field = "pattern" if start[2].lower() == "pattern" else "real"
    banner = f"%%MatrixMarket matrix {start[1]} {field} {start[3]}".encode()
    return MatrixTable(
        name=file.name,
        format="mtx",
        matrix=_Entries(stream, banner, start[0].count("\n"), entries or 0),
        shape=shape,
        stored=entries,
        row_names=from_texts(rows),
        column_names=columns,
        nodes_in="columns" if turned else "rows",
        files=[file],
        details={"label_files": [side.name for side in (features, barcodes) if side]},
        samples_in=("rows" if turned else "columns") if features else None,
    )


def _beside(matrix: File, files: Sequence[File], kind: str) -> File | None:
    """Find, say, `GSM1_barcodes.tsv.gz` for `GSM1_matrix.mtx.gz`."""
    folder, name = os.path.split(matrix.path)
    if not (parts := _MATRIX_NAME.fullmatch(name)):
        return None
    wanted = re.compile(rf"(?i){re.escape(parts[1])}[._-]?({kind})\.(tsv|txt|csv){_PACKED}")
    if len(files) == 1 and matrix.filesystem is None:
        names = filter(wanted.fullmatch, sorted(os.listdir(folder or ".")))
        files = [file for name in names for file in find_files(os.path.join(folder, name))]
    near = (file for file in files if os.path.dirname(file.path) == folder)
    return next((file for file in near if wanted.fullmatch(os.path.basename(file.path))), None)


def _labels(file: File | None, column: int) -> list[str]:
    if file is None:
        return []
    separator = "," if ".csv" in os.path.basename(file.path).lower() else "\t"
    lines = all_lines(open_as_text(file, None, has_encoding_option=False))
    return [split_fields(line, separator)[: column + 1][-1] for _, line in lines]


def _fitted(matrix: File, side: File | None, labels: list[str], count: int) -> list[str]:
    if side is None:
        return [str(at + 1) for at in range(count)]  # as the file counts
    if len(labels) == count + 1 and re.search(
        r"(?i)^(x|id|)$|gene|feature|barcode|cell", labels[0]
    ):
        labels = labels[1:]  # a header
    if len(labels) != count:
        raise InputError(
            f"{side.name}: has {counted(len(labels), 'label')}, and {matrix.name} needs {count:,}. "
            "Put the file that was written with this matrix beside it."
        )
    return labels


@dataclass(frozen=True)
class _Entries:
    """Reads the matrix, in a task."""

    stream: TextStream
    banner: bytes
    sizes_line: int
    declared: int

    def __call__(self) -> Any:
        from scipy.io import mmread

        text = b"".join([*self.stream.blocks(BLOCK_BYTES), b"\n"])
        *_, sizes, body = text.split(b"\n", self.sizes_line)
        del text
        if odd := _NO_NUMBER.search(body):  # SciPy would read 1,5 as 1
            line = self.sizes_line + 1 + body.count(b"\n", 0, odd.start())
            raise InputError(
                f"{self.stream.place(line)}: holds more than plain numbers. Write a row, a column "
                "and a value with a decimal point. A sparse matrix cannot have missing values."
            )
        above = self.banner + b"\n" + b"%\n" * (self.sizes_line - 2)  # the lines keep their numbers
        try:
            if self.declared > len(body):
                raise ValueError("it has fewer entries than it declares")
            return mmread(io.BytesIO(b"".join([above, sizes, b"\n", body])))
        except (ValueError, OverflowError) as error:
            raise InputError(
                f"{self.stream.file.name}: is a damaged Matrix Market file "
                f"({printable(error, 200)}). Save or download it again."
            ) from None
