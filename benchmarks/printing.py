"""Print the rows of Markdown tables as they are measured."""


def heading(*names):
    print()
    line(*names)
    line(*["---"] * len(names))


def line(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)
