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
    lines = list(_measurements(read, asked)) if "nodes_in" in read else _ratings(read, asked)
    measure = f"{asked['measure']}, without its sign" if asked["absolute"] else asked["measure"]
    lines += ["", f"{_written(fields['output'])}, by the measure {measure}"]
    if not fields["output"]["edges"]:
        hint = "Raise --radius" if asked["radius"] else "Lower --min-common"
        lines.append(f"No pair was similar enough. {hint}, or lower --min-weight.")
    return "\n".join([*lines, f"Took {fields['seconds']:.2f} s."])


def _measurements(read: dict[str, Any], asked: dict[str, Any]) -> Iterator[str]:
    nodes, width = read["nodes"], read["measurements"]
    yield (
        f"Read {counted(nodes, 'node')} with {counted(width, 'measurement')} each "
        f"from {read['source']}"
    )
    notes = [
        file_format(read),
        f"the nodes are the {read['nodes_in']}: {listed(read['first_nodes'], total=nodes)}",
    ]
    if read["first_measurements"]:
        notes.append(f"the measurements are {listed(read['first_measurements'], total=width)}")
    if read["nodes_in"] == "columns" and read["label_column"]:
        notes.append(f"column {read['label_column']} labels the rows, and is no node")
    if read["skipped_columns"]:
        notes.append(f"left out the columns: {listed(read['skipped_columns'])}")
    if read.get("skipped_rows"):
        notes.append(f"left out the rows about the samples: {listed(read['skipped_rows'])}")
    if read.get("label_files"):
        notes.append(f"the labels are from {listed(read['label_files'])}")
    if asked["equal_totals"]:
        notes.append(f"scaled the {asked['equal_totals']} to equal totals")
    if asked["log"]:
        notes.append("took log(1 + x) of each value")
    if read["repeats"]:
        merged = counted(read["repeats"], "repeated label")
        notes.append(f"merged {merged} (keeping the {read['repeat_rule']})")
    if read["missing"]:
        notes.append(
            f"{counted(read['missing'], 'missing value')}; each pair is compared on the "
            "measurements that both have"
        )
        if max(read["surely_common"], asked["min_common"]) < 4:
            notes.append(
                "a pair may share only two or three, and match by chance; ask for more with "
                "--min-common"
            )
    constant = "only zeros" if asked["measure"] == "cosine" else "constant values"
    for key, why in ("constant", constant), ("too_few_values", "too few values"):
        if count := read[key]["count"]:
            names = listed(read[key]["first"], total=count)
            notes.append(f"no edges for {counted(count, 'node')} with {why}: {names}")
    yield from (wrapped(note, "  ") for note in notes)


def _ratings(read: dict[str, Any], asked: dict[str, Any]) -> list[str]:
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
        rule = f" (keeping the {read['repeat_rule']})" if asked["measure"] != "jaccard" else ""
        lines.append(f"  merged {counted(read['repeats'], 'repeat')}{rule}")
    if read["filtered"]:
        lines.append(f"  filtered out {counted(read['filtered'], 'row')}")
    return lines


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
    largest = (
        f"; the largest has {components['largest']:,} nodes" if components["count"] > 1 else ""
    )
    yield line("components", f"{components['count']:,}{largest}")
