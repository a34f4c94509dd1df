"""Small stand-ins for the files that the manual's examples name."""

import gzip
import zipfile
from itertools import combinations

import numpy as np
import openpyxl
import pyarrow.parquet as pq

from networks import table
from tissues import tissue

GENES = ["TP53", *(f"G{number}" for number in range(1, 40))]


def write_all(folder):
    chance = np.random.default_rng(0)
    pairs = list(combinations(GENES, 2))
    links = [pair for pair in pairs if chance.random() < 0.2]
    alike = [(*pair, round(chance.uniform(0.5, 1), 2)) for pair in pairs if chance.random() < 0.2]
    ratings = [(gene, f"film{n}", chance.integers(1, 6)) for gene in GENES for n in range(8)]
    scored = [
        ("protein1", "protein2", "combined_score"),
        *((u, v, 999 * w // 1) for u, v, w in alike),
    ]
    layers = [(4, *edge, 1) for edge in links] + [(n, *edge) for n in (2, 3) for edge in alike]
    matrix = np.triu(chance.random((12, 12)).round(2), 1)
    noise = np.random.default_rng(1).normal
    levels = (noise(size=(4, 30)).repeat(10, axis=0) + noise(size=(40, 30)) / 2).round(3)
    expression = [
        ("gene", *(f"sample{number}" for number in range(1, 31))),
        *((gene, *own) for gene, own in zip(GENES, levels, strict=True)),
    ]
    texts = {
        "expression.tsv": (expression, "\t"),
        "samples.csv": ([("sample", "age"), *((f"sample{n}", n % 7) for n in range(1, 31))], ","),
        "gene_names.tsv 9606.protein.info.v12.0.txt.gz": ([(g, g.lower()) for g in GENES], "\t"),
        "go.gmt": ([(f"GO:{at}", "a process", *GENES[at : at + 10]) for at in (0, 10)], "\t"),
        "atlas.txt": ([(f"region {number}",) for number in range(12)], ","),
        "signals.csv": (levels[:36:3], ","),
        "friends.txt physical.tsv proteins.tsv": (links, "\t"),
        "genes.tsv": (alike, "\t"),
        "interactions.tsv": ([*alike, *((*pair, 1) for pair in pairs[-45:])], "\t"),
        "monday.csv tuesday.csv wednesday.csv days/1.csv days/2.csv": (alike, ","),
        "ratings.csv ratings.txt": (ratings, ","),
        "ids.tsv": ([("physical", "conceptual"), *zip(GENES, GENES, strict=True)], "\t"),
        "a_multiplex.edges": (layers, " "),
        "links.txt.gz 9606.protein.links.v12.0.txt.gz": (scored, " "),
        "9606.protein.physical.links.v12.0.txt.gz": (scored, " "),
        "structural.txt functional.csv": (matrix + matrix.T, ","),
    }
    for names, (rows, separator) in texts.items():
        for name in names.split():
            content = _text(rows, separator).encode()
            _place(folder, name).write_bytes(gzip.compress(content) if ".gz" in name else content)
    calls = table(links).rename_columns(["caller", "callee"])
    pq.write_table(table(links), _place(folder, "physical/0.parquet"))
    pq.write_table(calls, _place(folder, "calls/day=2024-05-01/0.parquet"))
    for name in (
        "conceptual/0.parquet",
        "interests/0.parquet",
        "similarity.parquet",
        "similar.parquet",
    ):
        pq.write_table(table(alike), _place(folder, name))
    _write_biogrid(folder / "BIOGRID.tab3.zip", links, alike)
    tissue().write_h5ad(folder / "tissue.h5ad")
    book = openpyxl.Workbook()
    for edge in alike:
        book.active.append([*edge[:2], float(edge[2])])
    book.save(folder / "conceptual.xlsx")


def _write_biogrid(path, links, alike):
    ends = ("Official Symbol Interactor A", "Official Symbol Interactor B")
    rows = [("#BioGRID Interaction ID", *ends, "Experimental System Type")]
    rows += [(1, *edge, "physical") for edge in links]
    rows += [(2, *edge[:2], "genetic") for edge in alike]
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("BIOGRID.tab3.txt", _text(rows, "\t"))


def _text(rows, separator):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def _place(folder, name):
    (folder / name).parent.mkdir(parents=True, exist_ok=True)
    return folder / name
