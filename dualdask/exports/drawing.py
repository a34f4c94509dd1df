"""The public function `draw`."""

from html import escape
from typing import Any

from dualdask.annotations.afterwards import Saved, annotated
from dualdask.exports.page.document import page_parts


class _Page:
    def __init__(self, page: str) -> None:
        self._page = page

    def __repr__(self) -> str:
        return (
            "<A page, which a notebook shows. Elsewhere, use dualdask.export(result, 'page.html')>"
        )

    def _repr_html_(self) -> str:
        frame = 'sandbox="allow-scripts allow-downloads" style="width:100%;height:820px;border:0"'
        return f'<iframe {frame} srcdoc="{escape(self._page)}"></iframe>'


def draw(result: Saved, *, names: Any = None, terms: Any = None) -> object:
    """Show an answer's page in a notebook, such as Jupyter: its table, its map and its drawings.

    Parameters
    ----------
    result
        An answer, or the folder of a saved one.
    names, terms
        Readable names and known sets, as for `read`. By default those that the answer has.

    Returns
    -------
    object
        Make it the last value of a cell, or pass it to ``display``.

    Raises
    ------
    InputError
        If the page needs edges that the answer lacks, or the names or the terms do not fit it.

    Examples
    --------
    >>> import dualdask, numpy as np
    >>> page = dualdask.draw(dualdask.densest(dualdask.read(conceptual=np.ones((3, 3)))))
    >>> page._repr_html_()[:7]
    '<iframe'
    """
    return _Page("".join(page_parts(annotated(result, names, terms))))
