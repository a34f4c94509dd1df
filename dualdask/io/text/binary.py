"""Tell a binary file from text, and name it by its first bytes."""

import re
from typing import NamedTuple

from dualdask.errors import InputError

_JUDGED_BYTES = 1 << 16  # arbitrary; some binary formats start with a page of text
_WIDE_ENCODINGS = ("utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be")
# Not among them: white space, Hive's separator, and what DOS and terminals leave in text.
_CONTROL = re.compile(r"[\x02-\x08\x0e-\x19]")
_MOST_CONTROLS = 0.02  # as a share of the characters; random bytes have 0.07
_LEAST_ASCII = 0.1  # in any script, separators and line ends make up more of a table

_SAVE = "Save what you need from it as text"
_GIVE = "Give a table or a list, as text"
_UNPACK = "Unpack it, and give the table that you want"
_IN_R = "In R, load it and save its table with write.csv"


class _Kind(NamedTuple):
    start: bytes
    """A pattern that no table of text matches."""
    name: str
    cure: str = _SAVE
    has_reader: bool = False
    """Whether it is read in some places, if it is not packed."""


_KINDS = (
    _Kind(rb"\x89HDF\r\n\x1a\n", "an HDF5 file, such as .h5, .h5ad or .loom", has_reader=True),
    _Kind(rb"PAR1\x15", "a Parquet file", has_reader=True),
    _Kind(rb"\x93NUMPY", "a NumPy .npy file", has_reader=True),
    _Kind(rb"PK\x03\x04.{26}[^\0]+?\.npy", "an .npz file of NumPy or SciPy", has_reader=True),
    _Kind(rb"MATLAB \d\.\d MAT-file", "a MATLAB file", has_reader=True),
    _Kind(rb"RD[XAB][23]\r?\n[XAB]\r?\n", "an RData file of R", _IN_R),
    _Kind(rb"X\n\0\0\0|B\n[\2\3]\0\0\0|A\n[23]\n\d{6}\n1[39]\d{4}\n", "an RDS file of R", _IN_R),
    _Kind(rb"\x80[\x02-\x05]", "a Python pickle, which is never opened"),
    _Kind(rb"SQLite format 3\0", "an SQLite database"),
    _Kind(rb".{8}DUCK.\0", "a DuckDB database"),
    _Kind(rb"ARROW1\0|FEA1\0|\xff{4}..\0\0", "a Feather or Arrow file"),
    _Kind(rb"ORC[\0-\x08\x11]|ORC\n[\0-\x08]", "an ORC file"),
    _Kind(rb"Obj\x01.{1,3}avro", "an Avro file"),
    _Kind(rb"CDF[\x01\x02\x05]\0", "a NetCDF file"),
    _Kind(rb"<stata_dta>", "a Stata file"),
    _Kind(rb"\$FL[23]@\(#\)", "an SPSS file"),
    _Kind(rb"\0{12}\xc2\xea\x81\x60", "a SAS file"),
    _Kind(rb"\xd0\xcf\x11\xe0", "an old or encrypted Excel file (.xls)", "Save it as .xlsx or CSV"),
    _Kind(rb"%PDF-\d", "a PDF document", _GIVE),
    _Kind(rb"\x89PNG", "a PNG image", _GIVE),
    _Kind(rb"\xff\xd8\xff", "a JPEG image", _GIVE),
    _Kind(rb"GIF8[79]a.{0,6}[\0-\x08]", "a GIF image", _GIVE),
    _Kind(rb"II[*+]\0[^\0]*\0\0|MM\0[*+]", "a TIFF image", _GIVE),
    _Kind(rb".{344}n[+i]1\0|.{4}n[+i]2\0", "a NIfTI image", _GIVE),
    _Kind(rb".{128}DICM\x02\0", "a DICOM image", _GIVE),
    _Kind(rb"BAM\x01|CRAM[\x02-\x04]", "a BAM or CRAM file of reads", _GIVE),
    _Kind(rb"\(\xb5/\xfd", "packed with Zstandard (zstd)", "Unpack it, or pack it with gzip"),
    _Kind(rb"\x04\x22\x4d\x18", "packed with LZ4", _UNPACK),
    _Kind(rb"\xff\x06\0\0sNaPpY", "packed with Snappy", _UNPACK),
    _Kind(rb"\x1f\x9d", "packed with compress (.Z)", _UNPACK),
    _Kind(rb"7z\xbc\xaf\x27\x1c", "a 7-Zip archive", _UNPACK),
    _Kind(rb"Rar!\x1a\x07", "a RAR archive", _UNPACK),
    _Kind(rb".{257}ustar( {2})?\0", "a tar archive", _UNPACK),
)
_PACKED = rb"\x1f\x8b|PK\x03\x04|\xfd7zXZ\0|BZh[1-9]1AY&SY"


def refuse_known_binary(name: str, head: bytes, *, unpacked: bool = False) -> None:
    """`head` is the start of a file that should be text, perhaps once it was `unpacked`."""
    for kind in _KINDS:
        if not re.match(kind.start, head, re.DOTALL):
            continue
        if kind.has_reader and unpacked:
            raise InputError(f"{name}: is packed, and holds {kind.name}. Unpack it.")
        needed = ", and text is needed here" if kind.has_reader else ""
        raise InputError(f"{name}: is {kind.name}{needed}. {kind.cure}.")
    if unpacked and re.match(_PACKED, head):
        raise InputError(f"{name}: is packed twice. Unpack it once.")


def binary_file(place: str) -> InputError:
    return InputError(
        f"{place}: has bytes that no text has, so it is a binary file, or damaged. {_SAVE}, or "
        "copy it again."
    )


def is_text(head: bytes, encoding: str) -> bool:
    """Bytes that are wrong in this encoding do not count: they may be right in another."""
    text = head[:_JUDGED_BYTES].decode(encoding, "replace")
    return "\0" not in text and len(_CONTROL.findall(text)) <= max(1, _MOST_CONTROLS * len(text))


def wide_encoding(head: bytes) -> str | None:
    """Return the form of UTF-16 or UTF-32 in which bytes without a byte-order mark are text."""
    head = head[:_JUDGED_BYTES]
    if b"\0" not in head:
        return None

    def share_of_ascii(encoding: str) -> float:
        text = head.decode(encoding, "replace")
        return len(text.encode("ascii", "ignore")) / len(text) if is_text(head, encoding) else 0

    best = max(_WIDE_ENCODINGS, key=share_of_ascii)
    return best if share_of_ascii(best) >= _LEAST_ASCII else None
