"""The networks that are measured: generated ones, and real ones in a folder of the user's."""

import tempfile
from pathlib import Path

import hs_graph
import measure
import rmat

REAL = {
    "aarhus": ["aarhus/CS-Aarhus_multiplex.edges"] * 2,
    "lastfm": ["lastfm/friends.txt", "lastfm/similarity.parquet"],
    "yeast": ["yeast/physical", "yeast/conceptual"],
    "filmtrust": ["filmtrust/trust.txt", "filmtrust/similarity.parquet"],
    "biogrid": ["complexes/biogrid.txt", "complexes/costanzo.txt"],
    "coexpression": ["human/interactions.txt.gz", "human/coexpression.tsv.gz"],
    "phenotypes": ["human/interactions.txt.gz", "human/phenotypes.tsv.gz"],
    "profiles": ["complexes/krogan_core.txt", "complexes/costanzo.txt"],
    "krogan": ["complexes/krogan_core.txt"],
    "collins": ["complexes/collins.txt"],
    "higgs": ["higgs/reply.edgelist.gz", "higgs/mention.edgelist.gz"],
}
# The scale, and the rows of each layer.
FLAT = {"flat": (22, 40_000_000), "billion": (25, 500_000_000)}
# Planted communities: the nodes, the rows of each layer, and the largest community.
PLANTED = {
    "million": (1_000_000, 7_500_000, 20_000),
    "planted_huge": (10_000_000, 75_000_000, 200_000),
    "planted_billion": (50_000_000, 500_000_000, 1_000_000),
}
_LAYERS = {
    "lastfm friends": ("lastfm", 0),
    "higgs mentions": ("higgs", 1),
    "biogrid alone": ("biogrid", 0),
}
_FLAGS = {
    "aarhus": ["--physical-where", "layer=4", "--conceptual-where", "layer=2"],
    "coexpression": ["--conceptual-header"],
}


def tables(name, options):
    """Return a network's arguments for a command, or None if it is real and was not supplied."""
    if name in _LAYERS:
        network, layer = _LAYERS[name]
        return (paths := tables(network, options)) and [paths[layer]]
    if name in REAL:
        paths = [options.data / path for path in REAL[name]] if options.data else []
        return [*paths, *_FLAGS.get(name, [])] if paths and paths[0].exists() else None
    if name == "hs-graph":
        return [generated(name, hs_graph.write)]
    write = _write_flat if name in FLAT else _write_planted if name in PLANTED else rmat.write
    folder = getattr(options, name) or generated(name, lambda draft: write(name, draft))
    return [folder / "physical", folder / "conceptual"]


def _write_flat(name, folder):
    scale, rows = FLAT[name]
    flags = [f"--scale={scale}", f"--edges={rows}", "--weighted", "--shuffled"]
    measure.process("-m", "dualdask", "generate", "rmat", *flags, "-o", folder)


def _write_planted(name, folder):
    nodes, rows, largest = PLANTED[name]
    flags = [f"--nodes={nodes}", f"--edges={rows}", "--sizes", 20, largest]
    measure.process("-m", "dualdask", "generate", "planted", *flags, "-o", folder)


def generated(name, write):
    folder = Path(tempfile.gettempdir(), "dualdask-benchmarks", name)
    if not folder.exists():
        folder.parent.mkdir(exist_ok=True)
        draft = Path(tempfile.mkdtemp(dir=folder.parent))
        write(draft)
        draft.rename(folder)
    return folder
