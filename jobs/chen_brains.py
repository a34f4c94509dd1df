"""Chen et al. (2022), section 4.4: run brain-study.toml on your matrices, and draw its box plot."""

import argparse
import tempfile
from pathlib import Path

import numpy as np
from bokeh.embed import file_html
from bokeh.plotting import figure

import dualdask


def main(matrices, output, highest=False):
    with tempfile.TemporaryDirectory() as folder:
        job = Path(folder, "job.toml")
        brains = str(matrices.resolve()).replace("\\", "/").replace('"', '\\"')
        study = Path(__file__).with_name("brain-study.toml").read_text()
        study = study.replace("min_degree = 1\n", "") if highest else study
        job.write_text(study.replace('"brains/', f'"{brains}/'), encoding="utf-8")
        report = dualdask.run(job, output=output)
    print(report)
    if report.to_dict()["failed"]:
        return 1
    groups = {"td": "TD and TD", "asd": "ASD and TD"}
    plot = figure(x_range=list(groups.values()), y_axis_label="nodes of the set", width=450)
    for analysis, label in groups.items():
        sizes = [c["size"] or 0 for c in report.to_dict()["cases"] if c["analysis"] == analysis]
        print(f"{label}: mean size {np.mean(sizes):.2f}")
        low, first, median, third, high = np.percentile(sizes, [0, 25, 50, 75, 100])
        plot.segment([label], [low], [label], [high], color="black")
        plot.vbar([label] * 2, 0.5, [median, third], [first, median], line_color="black")
    (output / "box-plot.html").write_text(
        file_html(plot, "inline", "Brain study"), encoding="utf-8"
    )
    print(f"The box plot is {output / 'box-plot.html'}")
    return 0


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("matrices", type=Path, help="a folder with td/ and asd/")
    parser.add_argument("-o", "--output", type=Path, default=Path("brain-study"))
    parser.add_argument("--highest", action="store_true", help="ask for the highest minimum degree")
    raise SystemExit(main(**vars(parser.parse_args())))
