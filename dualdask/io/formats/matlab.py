"""An adjacency matrix in a MATLAB file. SciPy reads that one variable, and no other."""

from dataclasses import replace

from dualdask.errors import InputError
from dualdask.io.formats.matrix import plan_cells, plan_sparse
from dualdask.io.reader import Plan
from dualdask.io.storage.files import File
from dualdask.io.table import EdgeTable
from dualdask.words import listed, printable

_NOT_NUMBERS = ("cell", "struct", "object", "char", "function", "opaque", "unknown")
_MOST_CELLS = 1 << 28


def plan_matlab(file: File, table: EdgeTable, weighted: bool) -> Plan:
    from scipy.io import loadmat, whosmat

    try:
        with file.open() as stream:
            variable = _chosen(file.name, whosmat(stream), table.sheet)
            stream.seek(0)
            cells = loadmat(stream, variable_names=[variable])[variable]
        if is_sparse := hasattr(cells, "tocsc"):
            cells.tocsc().check_format(full_check=True)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # SciPy's parser raises many kinds
        raise InputError(
            f"{file.name}: is a damaged MATLAB file ({printable(error, 200)}). Save it again."
        ) from None
    if is_sparse:
        plan = plan_sparse(file.name, replace(table, source=cells), weighted)
    else:
        plan = plan_cells(file.name, cells, table)
    return replace(plan, details={**plan.details, "sheet": printable(variable)})


def _chosen(
    name: str, variables: list[tuple[str, tuple[int, ...], str]], wanted: str | None
) -> str:
    square = {
        variable: shape[0] ** 2 * (kind != "sparse")
        for variable, shape, kind in variables
        if len(shape) == 2 and shape[0] == shape[1] > 1 and kind not in _NOT_NUMBERS
    }
    if not square:
        raise InputError(
            f"{name}: this MATLAB file has no square matrix of numbers among "
            f"{listed([own[0] for own in variables]) or 'its variables'}. "
            "Save one as a variable of its own."
        )
    if wanted not in square and (wanted is not None or len(square) > 1):
        raise InputError(f"{name}: choose its matrix with --sheet among: {listed(square)}.")
    if square[wanted := wanted or next(iter(square))] > _MOST_CELLS:
        raise InputError(
            f"{name}: its matrix has over {_MOST_CELLS:,} cells. Save it as a sparse one."
        )
    return wanted
