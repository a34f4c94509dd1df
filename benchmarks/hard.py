"""Networks whose core shrinks little, and questions to a prepared network."""

import tempfile

import measure
from inputs import tables
from printing import heading
from rows import answer_of, arguments, described, timed_row

# For each network: the command, whether it gets the prepared network, and the target.
QUESTIONS = {
    "large": [("dual-dc -k 5", True, "0.08 B")],
    "flat": [
        ("dual-dc -k 5", False, "1.5 B"),
        ("dual-dc -k 5 --memory 2GB", False, ""),
        ("dual-dc -k 5", True, ""),
        ("dcs", False, "3 B"),
        ("modules", False, ""),
    ],
    "billion": [
        ("dual-dc -k 5", False, "60 B"),
        ("dual-dc -k 5 --workers 2", False, "60 B"),
        ("dual-dc -k 5 --memory 8GB", True, "20 B"),
    ],
}


def questions(networks, b, options):
    heading("work", "seconds", "in B", "target", "peak MB", "rounds", "answer")
    for network in networks:
        paths, sets = tables(network, options), {}
        for command, prepared, target in QUESTIONS[network]:
            if options.only in command:
                run = _run(command, paths, prepared, options.repeats if network == "large" else 0)
                answer = answer_of(run)
                found = sets.setdefault(answer["algorithm"], answer["subgraphs"])
                assert found == answer["subgraphs"], "another way of running it differs"
                work = f"`{command}`, {'prepared ' * prepared}{network}"
                timed_row(work, run, b, target, answer["execution"]["rounds"], described(answer))


def _run(command, paths, prepared, repeats):
    with tempfile.TemporaryDirectory() as folder:
        if prepared:
            measure.process("-m", "dualdask", "prepare", *paths, "-o", folder)
        asked = arguments(command, [folder] if prepared else paths)
        if repeats:
            return measure.dualdask(*asked, repeats=repeats)
        return measure.process("-m", "dualdask", *asked)
