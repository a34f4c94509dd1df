"""What `info`, `convert` and `similarity` say."""

from collections.abc import Iterator
from typing import Any

from dualdask.results.summary.layout import aligned, wrapped
from dualdask.results.summary.reading import (
    dropped_rows,
    file_format,
    how_it_was_read,
    what_was_read,
)
from dualdask.words import counted, listed, printable


def describe_info(fields: dict[str, Any]) -> str:
    tables = fields["tables"]
    parts = ["\n".join(_table(table)) for table in tables]
    for pair in fields["shared"]:
        one, other = (tables[at] for at in pair["tables"])
        shares = [f"{pair['nodes'] / max(1, table['nodes']):.0%}" for table in (one, other)]
        numbers = " and ".join(str(at + 1) for at in pair["tables"])
        remark = (
            f": {' and '.join(shares)} of theirs." if pair["nodes"] else ". Ids must match exactly."
        )
        parts.append(f"Tables {numbers} share {counted(pair['nodes'], 'node')}{remark}")
    return "\n\n".join(parts)


def describe_conversion(fields: dict[str, Any]) -> str:
    return "\n".join([*what_was_read(fields["input"]), "", _written(fields["output"])])


def describe_similarity(fields: dict[str, Any]) -> str:
    read, asked = fields["input"], fields["parameters"]
    roles = ["users", "items", "values"]
    if asked["measure"] == "geo":
        roles[1:] = ["x", "y"] if asked["planar"] else ["latitudes", "longitudes"]
    columns = [
        f"{r} from column {printable(c)}" for r, c in zip(roles, read["columns"], strict=False)
    ]
    counts = [counted(read[key], key[:-1]) for key in ("rows", "users", "items") if key in read]
    lines = [
        f"Read {', '.join(counts)} from {read['source']}",
        wrapped("; ".join([file_format(read), *columns]), "  "),
    ]
    if read.get("repeats"):
        rule = f" (keeping the {read['repeat_rule']})" * (asked["measure"] != "jaccard")
        lines.append(f"  merged {counted(read['repeats'], 'repeat')}{rule}")
    if read["filtered"]:
        lines.append(f"  filtered out {counted(read['filtered'], 'row')}")
    lines += ["", f"{_written(fields['output'])}, by the measure {asked['measure']}"]
    if not fields["output"]["edges"]:
        hint = "Raise --radius" if asked["radius"] else "Lower --min-common"
        lines.append(f"No pair was similar enough. {hint}, or lower --min-weight.")
    return "\n".join([*lines, f"Took {fields['seconds']:.2f} s."])


def _written(output: dict[str, Any]) -> str:
    edges = f"{counted(output['edges'], 'edge')} between {counted(output['nodes'], 'node')}"
    return f"Wrote {edges} to {printable(output['path'])}"


def _table(table: dict[str, Any]) -> Iterator[str]:
    def line(label: str, text: str) -> str:
        return wrapped(text, f"  {label:<12}")

    yield table["source"]
    yield line("read as", "; ".join(how_it_was_read(table)))
    yield line("columns", listed(table["all_columns"], 40))
    rows = [
        [printable(cell, 28) for cell in row] for row in [table["columns"], *table["first_rows"]]
    ]
    for at, row in enumerate(aligned(rows)):
        yield f"  {'' if at else 'first rows':<10}{row}"
    dropped = dropped_rows(table)
    yield line("rows", f"{table['rows']:,}" + (f"; dropped {dropped}" if dropped else ""))
    yield line("edges", f"{table['edges']:,}")
    if not table["edges"]:
        return
    yield line("nodes", f"{table['nodes']:,}, whose ids are {table['ids']}")
    weights, degrees, components = table["weights"], table["degrees"], table["components"]
    if table["weighted"]:
        yield line("weights", "from {min:.6g} to {max:.6g}, mean {mean:.6g}".format(**weights))
    spread = "from {min:,} to {max:,}, median {median:,g}, mean {mean:,.1f}".format(**degrees)
    yield line("degrees", f"{spread}; the highest is that of {printable(degrees['hub'], 60)}")
    largest = f"; the largest has {components['largest']:,} nodes" * (components["count"] > 1)
    yield line("components", f"{components['count']:,}{largest}")
