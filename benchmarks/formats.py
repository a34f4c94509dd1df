"""Time the large network in other forms, and `similarity`."""

import tempfile
from functools import partial

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.parquet as pq

import measure
import ratings
from inputs import generated, tables
from printing import heading, line


def forms(options):
    heading("large, as", "seconds", "over integer Parquet", "peak MB")
    large, first = tables("large", options), None
    for form in ("integer Parquet", "CSV", "Parquet with text ids"):
        folder = first and generated(form.replace(" ", "-"), partial(_rewrite, large, form))
        paths = sorted(folder.iterdir(), reverse=True) if folder else large
        run = measure.dualdask("dual-dc", *paths, "-k", 5, repeats=options.repeats)
        first = first or run
        line(
            form,
            f"{run.seconds:.2f}",
            f"{run.seconds / first.seconds:.2f}",
            f"{run.megabytes:,.0f}",
        )


def similarity():
    heading("Pearson similarity", "seconds", "peak MB", "answer")
    source = generated("ratings", ratings.write)
    flags = ["--min-common", ratings.MIN_COMMON, "--min-weight", ratings.MIN_WEIGHT, "--json"]
    with tempfile.TemporaryDirectory() as folder:
        output = ["-o", f"{folder}/out.parquet", "--overwrite"]
        ours = measure.dualdask(
            "similarity", source, "--measure=pearson", *flags, *output, repeats=1
        )
        sources = pq.read_table(output[1])["source"].to_numpy()
    line("dualdask", f"{ours.seconds:.1f}", f"{ours.megabytes:,.0f}", f"{len(sources):,} edges")
    scipy = measure.script("ratings.py", source, 2 * ours.seconds)  # it takes many minutes
    users, edges = map(int, scipy.output.split())
    assert edges == (sources < users).sum(), "SciPy finds other edges"
    done = f"stopped with {edges / len(sources):.0%} of those edges"
    line("SciPy", f"{scipy.seconds:.1f}", f"{scipy.megabytes:,.0f}", done)


def _rewrite(layers, form, folder):
    for layer in layers:
        table = pq.read_table(layer)
        if form == "CSV":
            pyarrow.csv.write_csv(table, folder / f"{layer.name}.csv")
            continue
        for at, end in enumerate(("source", "target")):
            text = pc.binary_replace_slice(table[end].cast(pa.string()), 0, 0, "n")
            table = table.set_column(at, end, text)
        pq.write_table(table, folder / f"{layer.name}.parquet")
