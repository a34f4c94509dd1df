"""Answers to break, and what `verify` must say of each false claim. See test_false_claims.py."""

import math

import pyarrow as pa

QUESTIONS = {
    "dcs": "dcs p.csv c.csv --top 2 --include opal --min-weight 0.7",
    "dcs proved": "dcs path.csv ends.csv",
    "dcs of a size": "dcs p.csv c.csv --size 5 --method exact --time-limit 60",
    "dual-dc": "dual-dc ring.csv cliques.csv -k all",
    "dual-dc empty": "dual-dc p.csv c.csv -k 2 --min-degree 30",
    "densest": "densest c.csv",
    "bff": "bff c.csv p.csv --objective ma",
    "align": "align path.csv ends.csv --delta 4 --mapping same.csv",
    "iwds": "iwds p.csv c.csv --top 3 --delta 2 --alpha 0.3 --alpha 0.5 --max-overlap 0.6",
    "odes": "odes c.csv --min-density 0.8 --min-size 6 --bin 0.9 --connected-in p.csv",
    "odes unlike": "odes c.csv --min-density 0.8 --min-size 5 --max-overlap 0.4",
    "odes limited": "odes c.csv --min-density 0.8 --min-size 5 --limit 4 --exclude one.csv",
    "modules": "modules p.csv c.csv --balance 0.5 --names names.tsv --terms terms.gmt",
    "modules tested": "modules p.csv c.csv --trials 2",
    "communities": "communities ring.csv cliques.csv",
    "communities counted": "communities ring.csv cliques.csv --count 4 --trials 2",
    "communities continued": "communities ring.csv cliques.csv --previous communities",
}

# When any field is changed a little, `verify` must name it as not checked, or else give the fault
# that stands here. A list whose last item is dropped is written "list[]".
COMMON = {
    "format": "Upgrade it",
    "algorithm": "there is no algorithm",
    "input.nodes": "nodes, and had",
    "input.tables[]": (
        "not a physical one and then",
        "nodes, and had",
        "not as dualdask writes",
        "its density is",
        "its objective is",
        "not connected in the physical",
    ),
    "input.tables.role": "not a physical one and then",
    "input.tables.edges": "edges, and had",
    "input.tables.source": "is not here",
    "input.tables.options.min_weight": "edges, and had",
    "input.mapping.options.columns": "names the column",
    "input.mapping.options.columns[]": "takes two ends",
    "input.mapping.source": "is not here",
    "subgraphs[]": "members.parquet does not agree",
    "subgraphs.nodes": "its tables lack",
    "subgraphs.nodes[]": "is not that of its nodes",
    "subgraphs.size": "is not that of its nodes",
    "subgraphs.density": "its density is",
    "subgraphs.min_degree": "its minimum degree is",
    "subgraphs.label": "which is not its position",
    "annotations.terms.best.label": "does not have its label",
    "subgraphs.connectors": (
        "connectors are not among",
        "its alignment density is",
        "has connectors, which this algorithm",
    ),
    "subgraphs.connectors[]": "its alignment density is",
    "subgraphs.alignment_density": "its alignment density is",
    "upper_bound": "has an upper bound, which",
    "optimal": ("claims a proof", "is not called optimal"),
    "complete": ("is called complete", "is not called complete"),
    "summary.pieces": "physical pieces",
    "summary.pieces[]": "physical pieces",
    "summary.covered_nodes": "number of covered nodes",
    "summary.shared_nodes": "number of shared nodes",
    "summary.smallest": "smallest size",
    "summary.median_size": "median size",
    "summary.largest": "largest size",
    "annotations.names.unnamed": "number of unnamed members",
    **{
        f"annotations.terms.{field}": "enriched terms are not those"
        for field in ("layout", "members", "matched_members", "matched_nodes", "bridged")
    },
    "annotations.terms.background": "background of the terms",
    "annotations.terms.background_is": "background of the terms",
    "annotations.terms.best.subgraph": "a set that it does not have",
    "annotations.terms.best.shared": "members that it shares",
    "annotations.terms.best.nodes": "members that it shares",
    "annotations.terms.best.nodes[]": "members that it shares",
    **dict.fromkeys(
        [
            f"annotations.terms.{end}"
            for end in ("tested", "best[]", "best.term", "best.description", "best.p", "best.q")
        ],
        "enriched terms are not those",
    ),
}
OWN = {
    "dcs": {
        "upper_bound": "denser than the upper bound",
        "summary.certified_bound": "certificate proves a bound of",
        "summary.first_is_optimal": ("claims a proof", "calls its first set optimal"),
        "parameters.size": "size asked for",
        "parameters.include": "lacks the included",
    },
    "dual-dc": {
        "parameters.k": ("writes them (k)", "its k is not", "no set for k"),
        "subgraphs.k": "-edge-connected",
        "parameters.min_degree": "minimum degree is below",
    },
    "densest": {"upper_bound": "denser than the upper bound"},
    "bff": {
        "parameters.objective": "writes them (parameters",
        "summary.objective": "its objective is",
    },
    "align": {"parameters.connect": "connectors, which were not asked for"},
    "iwds": {
        "parameters.alpha": "totals of each alpha",
        "parameters.alpha[]": "totals of each alpha",
        "parameters.distance_weight": "its objective is",
        "summary.alpha": "lists for its alpha",
        "summary.sets": "number of sets",
        "summary.total_density": "total density",
        "summary.total_distance": "total distance",
        "summary.objective": "its objective is",
        **dict.fromkeys(
            [f"summary.overlaps{end}" for end in ("[]", ".sets", ".sets[]", ".shared")],
            "list of overlaps",
        ),
    },
    "odes": {
        "parameters.min_density": "writes them (min_density",
        "parameters.exclude": "is called complete",
        "parameters.bins": "writes them (min_density or bins",
        "subgraphs.edge_density": "its edge density is",
        **dict.fromkeys(
            [
                "parameters.bins[]",
                "summary.bins[]",
                "summary.bins.min_density",
                "summary.bins.sets",
            ],
            "counts of the bins",
        ),
        **dict.fromkeys(["summary.sizes", "summary.sizes[]"], "counts of the sizes"),
        **dict.fromkeys(
            [f"summary.most_shared{end}" for end in ("[]", ".node", ".sets")], "most shared nodes"
        ),
    },
    "modules": {
        "subgraphs.score": "its score is",
        "summary.weight_caps": "its weight caps are",
        "summary.weight_caps[]": "its weight caps are",
        "parameters.resolution": "not the one asked for",
        "parameters.balance": "not the one asked for",
        "summary.resolution": "its score is",
        "summary.balance": "writes them (layer_shares",
        "summary.layer_shares": "writes them (layer_shares",
        "summary.layer_shares[]": "writes them (layer_shares",
    },
    "communities": {
        "subgraphs[]": "exactly once",
        "parameters.count": "its count is",
        "parameters.resolution": "its resolution is",
        "parameters.balance": "its balance is",
        **{
            f"summary.changes.{name}": f"$.changes.{name}"
            for name in ("born", "died", "merged", "split")
        },
        "summary.changes.kept": "its changes do not agree",
        "summary.significant": "its significance",
        "summary.evidence": "its evidence is",
        "summary.cost": "its cost is",
        "summary.modularity": "its modularity is",
        "summary.balance": "do not add up",
        "summary.inside": "share inside communities",
        "summary.by_chance": "share by chance",
        "summary.layer_shares[]": "writes them (summary",
        "summary.weight_caps[]": "writes them (summary",
        "summary.inside[]": "writes them (summary",
        "summary.by_chance[]": "writes them (summary",
        "summary.levels": "does not have the labels 1 to",
        "summary.levels[]": "a column for each level",
        "summary.level": "labels.parquet does not agree",
        "summary.small_components": ("uncounted components", "large community out of the count"),
    },
}


def put(**fields):
    """Set fields, such as summary__sets, of a list its first item's. A function gets the value."""

    def change(answer):
        for name, value in fields.items():
            *places, key = name.split("__")
            holder = answer
            for place in places:
                holder = holder[place][0] if isinstance(holder[place], list) else holder[place]
            holder[key] = value(holder[key]) if callable(value) else value

    return change


def members(change, **fields):
    """Change the first set's nodes, and its size with them."""

    def apply(answer):
        first = answer["subgraphs"][0]
        first["nodes"] = change(first["nodes"])
        first["size"] = len(first["nodes"])
        put(**fields)(answer)

    return apply


def backwards(items):
    return items[::-1]


def first_twice(items):
    return [items[0], *items]


def moved(node):
    """Move a node from the first community to the second."""

    def change(answer):
        one, other, *_ = answer["subgraphs"]
        one["nodes"].remove(node)
        other["nodes"] = sorted([*other["nodes"], node])
        one["size"], other["size"] = len(one["nodes"]), len(other["nodes"])

    return change


def alone(answer):
    first = answer["subgraphs"][0]
    answer["subgraphs"].append(first | {"nodes": [first["nodes"].pop()], "size": 1})
    first["size"] -= 1


def with_coarse_level(label_of):
    def change(labels):
        coarse = pa.array(map(label_of, labels["node"].to_pylist()), pa.int32())
        return (
            labels.select(["node", "label"])
            .append_column("level_1", coarse)
            .append_column("level_2", labels["label"])
        )

    return {"labels.parquet": change, "result.json": put(summary__levels=[2, 4], summary__level=2)}


def tolls(amount):
    row = {"piece": [0], "node": [0], "other": [0], "amount": [amount]}
    return {"certificate.parquet": lambda table: pa.table(row, table.schema)}


# Claims that no small change of one field makes false: the question, the change, and the fault.
# A dict changes several files, and None in it deletes one.
CHANGES = [
    ("communities continued", put(subgraphs__label=2), "labels are not distinct"),
    ("communities continued", put(summary__changes__died=[1]), "changes do not agree"),
    ("communities continued", lambda answer: answer["summary"].pop("chain"), "changes and chain"),
    ("densest", members(backwards), "not two or more, sorted and distinct"),
    ("densest", put(subgraphs=first_twice), "repeats an earlier set"),
    ("densest", put(subgraphs__min_degree=10**30), "writes them (min_degree"),
    ("densest", put(subgraphs=[]), "it has 0 sets"),
    ("densest", put(upper_bound=99.0), "its optimal density is"),
    ("densest", put(upper_bound=None), "writes them (upper_bound"),
    ("densest", {"members.parquet": None}, "members.parquet is missing"),
    (
        "dcs proved",
        put(subgraphs=lambda sets: [*sets, sets[0] | {"nodes": list("01234")}]),
        "both numbers and text",
    ),
    ("dcs proved", members(lambda nodes: [0, 4]), "not connected in the physical"),
    ("dcs proved", put(subgraphs=[]), "it has no set, but"),
    ("dcs proved", put(parameters__size=-1), "writes them (include or size"),
    ("dcs proved", {"certificate.parquet": None}, "certificate.parquet is missing"),
    ("dcs proved", tolls(1e18), "certificate proves a bound of"),
    ("dcs proved", tolls(math.nan), "certificate proves no bound"),
    ("dcs proved", put(upper_bound=99.0), "calls its first set optimal"),
    ("dcs proved", put(subgraphs__connectors=[1]), "connectors, which this algorithm never"),
    ("dcs", put(parameters__top=1), "more sets than were asked for"),
    ("dcs", put(parameters__include=[]), "shares nodes with an earlier set"),
    ("dcs", put(subgraphs=backwards), "not listed densest first"),
    ("dual-dc", put(parameters__k=2), "its k is not"),
    ("dual-dc", put(subgraphs=lambda sets: sets[1:]), "no set for k = 1"),
    ("dual-dc", put(subgraphs=backwards), "not listed by its k"),
    (
        "dual-dc",
        put(subgraphs=lambda sets: [*sets[:-1], sets[-1] | {"min_degree": 1}]),
        "cannot both have the highest",
    ),
    (
        "dual-dc",
        put(subgraphs=lambda sets: [*sets, sets[-1] | {"nodes": sets[-1]["nodes"][1:], "size": 7}]),
        "shares nodes with an earlier set",
    ),
    ("dual-dc", put(summary__highest_k=1), "above what it calls the highest k"),
    ("dual-dc", put(parameters__min_degree=9), "minimum degree is below"),
    (
        "bff",
        put(subgraphs=lambda sets: [*sets, sets[0] | {"nodes": sets[0]["nodes"][:2], "size": 2}]),
        "more than one set",
    ),
    ("bff", put(parameters__objective="am"), "its objective is"),
    ("align", put(summary__alignment_edges=0), "must have one set"),
    ("align", put(subgraphs__connectors=backwards), "connectors are not sorted"),
    ("align", put(subgraphs__connectors=[9]), "connectors are not among"),
    ("align", put(parameters__delta=3), "its alignment density is"),
    (
        "align",
        members(lambda nodes: [0, 4], subgraphs__connectors=[]),
        "not connected in the physical",
    ),
    ("iwds", put(parameters__top=2), "more sets than were asked for"),
    ("iwds", put(parameters__max_overlap=0.0), "overlaps an earlier set more"),
    ("iwds", put(parameters__max_overlap=math.nan), "overlaps an earlier set more"),
    ("iwds", put(input__tables=lambda tables: tables[1:]), "writes them (delta"),
    ("odes", put(parameters__min_density="89/100"), "sparser than was asked for"),
    ("odes", put(parameters__min_size=30), "smaller than was asked for"),
    ("odes", members(lambda nodes: ["alder", "opal"]), "not connected in the conceptual"),
    ("odes", members(lambda nodes: ["alder", "opal"]), "not connected in the physical"),
    ("odes", put(subgraphs=backwards), "not listed largest first"),
    ("odes limited", put(parameters__limit=3), "more sets than its limit"),
    ("odes unlike", put(parameters__max_overlap=0.0), "overlaps an earlier set more"),
    ("modules", members(lambda nodes: ["alder", "opal"]), "not connected in the physical"),
    ("modules", put(parameters__min_size=30), "a size that was asked for"),
    ("modules", put(summary__resolution=2.0), "score is too low"),
    ("modules", put(summary__resolution=2.0), "higher without one of its members"),
    ("modules", put(subgraphs=backwards), "higher than the one before"),
    (
        "modules",
        put(
            subgraphs=lambda sets: [
                *sets,
                sets[0] | {"nodes": sets[0]["nodes"][1:], "size": sets[0]["size"] - 1},
            ]
        ),
        "overlaps an earlier set more",
    ),
    ("modules tested", put(subgraphs__q=1.0), "a lower q than the one before"),
    ("modules tested", put(subgraphs__stability=1.5), "stability is not between 0 and 1"),
    ("modules", put(annotations__names__nodes__nobody="x"), "in none of its sets"),
    ("modules", put(annotations__terms__best__q=0.5), "0 <= p <= q"),
    ("communities", members(backwards), "not sorted within each community"),
    ("communities", put(subgraphs=backwards), "not listed largest first"),
    ("communities", alone, "it is a lone node"),
    ("communities", moved(3), "Set 2: it is not connected"),
    ("communities", moved(1), "would rise by a move of 1"),
    (
        "communities",
        with_coarse_level(lambda node: 1 + node // 8 % 2),
        "level_1 has a community that is not",
    ),
    ("communities", with_coarse_level(lambda node: 1 + (node > 11)), "does not nest"),
]
