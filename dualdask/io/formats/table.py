"""The table of all formats: how each is recognised, and where its reader is.

A new format is one module and one row. `recognition.py` applies the table. `dualdask --help`
imports this module, so a row names its reader as text, and nothing heavy is imported here.
"""

from dataclasses import KW_ONLY, dataclass
from typing import Literal

from dualdask.messages import Part

Kind = Literal["object", "binary", "workbook", "text"]

ANNDATA_TYPE = "anndata.AnnData"
HDF5_START = b"\x89HDF\r\n\x1a\n"
NPZ_START = rb"(?s)PK\x03\x04.{26}[^\0]+?\.npy"
"""A pattern for a zip archive whose first member is an array."""


@dataclass(frozen=True)
class Format:
    """One row of the table. Any one of its clues is enough to recognise the format.

    The `kind` says which clues apply, and how the reader is called:

    ========  ======================================  ===========================================
    kind      clues                                   reader
    ========  ======================================  ===========================================
    object    python_types                            ``(name, table, weighted) -> Plan``
    binary    first_bytes, file_name                  ``(file, table, weighted) -> Plan``
    workbook  zip_member                              ``(file, sheet) -> TextStream``
    text      text_start, file_name, reader_decides   ``(sample, table, weighted) -> Plan | None``
    ========  ======================================  ===========================================

    `weighted` says whether the caller wants weights. A text reader gets a `text.stream.Sample`, and
    returns None for a file without rows. The text of a workbook's sheet goes on to a text reader.
    """

    name: str
    kind: Kind
    reader: str = ""
    """As `module:function`, below `dualdask.io.formats`."""
    _: KW_ONLY
    offered: bool = False
    """Whether `--format` takes this name."""
    python_types: tuple[str, ...] = ()
    """As `module.Class`, so that a library need not be imported to be ruled out."""
    first_bytes: bytes = b""
    """A pattern for the start of the file as it is stored."""
    zip_member: str = ""
    """A member that marks a zip archive as this format."""
    text_start: str = ""
    """A pattern for the start of the text, once it is unpacked and decoded."""
    file_name: str = ""
    """A pattern that is searched in the file's name, in lower case. `--format` switches it off."""
    reader_decides: bool = False
    """No pattern can tell. The reader is tried, and returns None if the text is something else."""
    separators: str = ""
    """`--format` with this name allows only these separators, and does not force the reader."""
    refusal: Part = ""
    """For a format without a reader: the error, which follows the file's name and gives advice."""


def _refused_archive(name: str, zip_member: str, what: str) -> Format:
    refusal = f"is {what}. Save its table as .xlsx or as CSV."
    return Format(name, "workbook", zip_member=zip_member, refusal=refusal)


def _refused_text(name: str, text_start: str, what: str) -> Format:
    refusal = (
        f"is {what}, which dualdask does not read. "
        "Save its edges as Parquet or GraphML, or as text with one edge on each line."
    )
    return Format(name, "text", text_start=rf"\n*+(?:{text_start})", refusal=refusal)


# Within a kind, the first row that fits wins.
TABLE = (
    Format("numpy", "object", "matrix:plan_numpy", python_types=("numpy.ndarray",)),
    Format("pandas", "object", "frames:plan_pandas", python_types=("pandas.DataFrame",)),
    Format("dask", "object", "frames:plan_dask", python_types=("dask.dataframe.DataFrame",)),
    Format(
        "arrow",
        "object",
        "frames:plan_arrow",
        python_types=("pyarrow.Table", "pyarrow.RecordBatch"),
    ),
    Format(
        "networkx graph",
        "object",
        "graphs.networkx_graphs:plan_networkx",
        python_types=("networkx.Graph",),
    ),
    Format(
        "scipy",
        "object",
        "matrix:plan_sparse",
        python_types=("scipy.sparse.sparray", "scipy.sparse.spmatrix"),
    ),
    Format("anndata", "object", "anndata.graphs:plan_anndata", python_types=(ANNDATA_TYPE,)),
    Format("h5ad", "binary", "anndata.graphs:plan_h5ad", first_bytes=HDF5_START),
    Format("npy", "binary", "npy:plan_npy", first_bytes=rb"\x93NUMPY"),
    Format("npz", "binary", "npz:plan_npz", first_bytes=NPZ_START),
    Format(
        "parquet",
        "binary",
        "parquet:plan_parquet",
        offered=True,
        first_bytes=rb"PAR1\x15",  # the fifth byte tells it from a list that starts with gene PAR1
        file_name=r"\.(parquet|parq|pq)\Z",
    ),
    Format(
        "matlab 7.3",
        "binary",
        first_bytes=rb"MATLAB 7\.3",
        refusal="is a MATLAB 7.3 file. Save it with the option '-v7'.",
    ),
    Format("matlab", "binary", "matlab:plan_matlab", first_bytes=rb"MATLAB \d\.\d MAT-file"),
    Format(
        "xlsx",
        "workbook",
        "spreadsheet:open_sheet",
        offered=True,
        zip_member="xl/workbook.xml",
        separators="\t",
    ),
    _refused_archive("ods", "content.xml", "an OpenDocument file, such as .ods"),
    _refused_archive("xlsb", "xl/workbook.bin", "a binary Excel file (.xlsb)"),
    _refused_archive("docx", "word/document.xml", "a Word document"),
    Format(
        "mtx",
        "text",
        "edge_lists.matrix_market:plan_matrix_market",
        offered=True,
        text_start=r"(?i)%%? ?MatrixMarket",
    ),
    # Its comments may start like those of KONECT.
    Format(
        "pajek",
        "text",
        "graphs.pajek:plan_pajek",
        text_start=r"(\s*+[%#].*+)*+\s*+\*(?i:vertices|network)",
    ),
    Format("konect", "text", "edge_lists.konect:plan_konect", text_start=r"%\s*(sym|asym|bip)\b"),
    Format(
        "biogrid",
        "text",
        "edge_lists.biogrid:plan_biogrid",
        text_start=r"#BioGRID Interaction ID\t",
    ),
    Format(
        "mitab",
        "text",
        "edge_lists.mitab:plan_mitab",
        # Its header; or else a row of 15 cells or more, with ids and a term of the PSI-MI ontology.
        text_start=r"(?i)(\s*+#[^\t\n]*+\n)*+\s*+(#? ?(ID(\(s\)|s)? interactor A\t|uidA\tuidB\t)"
        r"(?=([^\t\n]*+\t){12})|(#.*+\n)?(?=.*\bMI:\d{4})([^\t\n:]++:[^\t\n]++\t|-\t){2}"
        r"([^\t\n]*+\t){12})",
    ),
    Format(
        "node-link json",
        "text",
        "graphs.node_link:plan_node_link",
        text_start=r'(?s)\s*+\{\s*+(?=").*?"(nodes|links|edges)"\s*+:\s*+\[',
    ),
    Format(
        "graphml",
        "text",
        "graphs.graphml:plan_graphml",
        offered=True,
        text_start=r"(?s)\s*(<\?xml.*)?<graphml",
    ),
    Format("gexf", "text", "graphs.gexf:plan_gexf", text_start=r"(?s)\s*(<\?xml.*)?<gexf"),
    Format(
        "gml",
        "text",
        "graphs.gml:plan_gml",
        text_start=r"(\s*+(#|Creator|Version|comment).*+)*+\s*+graph\s*\[",
    ),
    Format(
        "adjlist",
        "text",
        "edge_lists.sif:plan_adjacency_list",
        offered=True,
        text_start=r"#.*\n# GMT ",
        file_name=r"\.adj(list)?(\.\w+)?$",
    ),
    # Each of these would parse as an edge list and give wrong edges.
    _refused_text(
        "dimacs", r"(c\b.*+\n+)*+p[ \t]+[a-z]+[ \t]+\d+[ \t]+\d+[ \t]*\n", "a DIMACS file"
    ),
    _refused_text("leda", r"LEDA\.GRAPH", "a LEDA file"),
    _refused_text("ucinet", r"(?i:dl[\s,]+(n[mrc]?\s*=?\s*\d|format))", "a UCINET file"),
    _refused_text("xml", r"<\?xml|<!DOCTYPE|<html", "XML or HTML, but not GraphML or GEXF"),
    _refused_text("dot", r"(/\*.*\n)?(strict )?(di)?graph\b.*\{", "a DOT file"),
    _refused_text("json", r'\[?\s*\{\s*("|\n)|\[\s*(\[|\n)', "JSON"),
    _refused_text(
        "tuples",
        r"[(\[][^()\[\]\n,]*+,[^()\[\]\n]*+[)\]],?[ \t]*(\n|$)",
        "a printed list of Python tuples",
    ),
    Format(
        "unknown bytes",
        "text",
        text_start=r"[^\0]*+\0",
        refusal="is a binary file, or damaged. Save its edges as text, or copy it again.",
    ),
    Format(
        "cytoscape",
        "text",
        "edge_lists.cytoscape:plan_cytoscape",
        text_start=r"(?=.*\binteraction\b).*\bname\b",
    ),
    Format("networkx", "text", "edge_lists.networkx_text:plan_networkx_text", reader_decides=True),
    # A name is a weaker clue than the content, so these come late.
    Format(
        "lgl", "text", file_name=r"\.lgl\Z", refusal="dualdask does not read LGL. Save it as NCOL."
    ),
    Format("sif", "text", "edge_lists.sif:plan_sif", offered=True, file_name=r"\.sif(\.\w+)?$"),
    Format(
        "multiplex",
        "text",
        "edge_lists.multiplex:plan_multiplex",
        offered=True,
        file_name=r"multiplex\.edges",
    ),
    Format("matrix", "text", "matrix_text:plan_matrix_text", offered=True, reader_decides=True),
    # Any other text. The three share a reader, which finds the separator, so one row tries it.
    Format("tsv", "text", "edge_lists.delimited:plan_delimited", offered=True, separators="\t"),
    Format("spaces", "text", "edge_lists.delimited:plan_delimited", offered=True, separators=" "),
    Format(
        "csv",
        "text",
        "edge_lists.delimited:plan_delimited",
        offered=True,
        separators=";,",
        reader_decides=True,
    ),
)

OFFERED = {row.name: row for row in TABLE if row.offered}
FORMATS = tuple(sorted(OFFERED))
"""The choices of `--format`."""


def rows_of(kind: Kind) -> list[Format]:
    return [row for row in TABLE if row.kind == kind]
