"""The one reader of cells, for text and for sheets. Each kind of table is a policy on top of it.

| module | job |
| --- | --- |
| `stream` | From a file to blocks of lines: packing, encoding, and the limits on both |
| `binary` | What a file is, if it is no text |
| `fields` | From a line to its cells: separators, quotes and comments |
| `values` | What a cell holds: a number, a word, or a mark of `io/missing.py` |
| `cells` | What a policy asks for: the first lines, all lines, or bands of cells |
| `chunks` | A file in pieces, for tasks |

`xml_events` reads XML, and `writing` makes text.
"""
