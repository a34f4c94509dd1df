"""The HTML page, in headless Chromium. Any script error or request fails a test."""

import shutil
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from playwright.sync_api import sync_playwright

import dualdask
import shapes
from networks import array_table, table
from paths import SAVED


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("the page is tested in Chromium, which is not on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def opened(browser, tmp_path):
    faults, page, file = [], browser.new_page(offline=True), tmp_path / "report.html"
    page.on("pageerror", faults.append)
    page.on("dialog", lambda dialog: (faults.append(dialog), dialog.dismiss()))
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("request", lambda r: r.url.startswith((file.as_uri(), "data:")) or faults.append(r.url))

    def open_page(result):
        dualdask.export(result, file)
        page.goto(file.as_uri())
        page.wait_for_selector("body[data-ready]")
        return page

    yield open_page
    page.close()
    assert faults == []


def drawn(page, source, column):
    return page.evaluate(f"[...page.model('{source}').data.{column}]")


@pytest.mark.parametrize("sample", sorted(SAVED.glob("*-format-*/")), ids=lambda path: path.name)
def test_each_algorithms_sets_can_be_chosen(opened, sample):
    result, page = dualdask.load_result(sample), opened(sample)
    last = len(result.subgraphs) - 1
    page.select_option("#chooser", str(last))
    assert sorted(drawn(page, "nodes", "name")) == sorted(map(str, result.subgraphs[last].nodes))
    assert len(drawn(page, "conceptual", "x0")) >= result.subgraphs[last].size // 2
    assert page.locator("#bounded").is_visible() == (result.upper_bound is not None)
    assert f"dualdask {result.algorithm} " in page.inner_text("body")
    if page.evaluate("Boolean(page.model('overview'))"):
        page.evaluate("page.model('overview').selected.indices = [0]")
        page.wait_for_function("document.getElementById('chooser').value == '0'")


def test_names_stay_text_and_selection_is_linked(opened):
    names = ["<img src=x onerror=alert(1)>", "</script><script>alert(2)</script>", "$$x$$", "hub"]
    network = dualdask.read(
        table([(n, "hub") for n in names[:3]]), table(list(combinations(names[:3], 2)))
    )
    page = opened(dualdask.dcs(network, include=names[0]))
    assert sorted(page.locator("#rows td:first-child").all_inner_texts()) == sorted(names)
    assert drawn(page, "nodes", "role") == ["included", "member", "member", "member"]
    page.click("#rows tr:nth-child(2)")
    assert page.evaluate("page.model('nodes').selected.indices") == [1]
    page.wait_for_selector("#rows tr:nth-child(2).selected")
    page.evaluate(
        "page.model('nodes').data = {...page.model('nodes').data, size: [900, 900, 900, 900]}"
    )
    box = page.locator("#networks").bounding_box()
    page.locator("#networks").hover(position={"x": box["width"] / 4, "y": box["height"] / 2})
    page.locator(".bk-tooltip-row-value", has_text="<img src").wait_for()


def test_a_large_set_says_what_is_left_out(opened):
    edges = np.random.default_rng(0).integers(2000, size=(30_000, 2))
    page = opened(
        dualdask.dcs(
            dualdask.read(array_table(shapes.cycle(2000)), array_table(edges)), method="gnd"
        )
    )
    assert "the 1,500 strongest of its" in page.inner_text("#partial")
    assert len(drawn(page, "conceptual", "x0")) == 6000


def test_ten_thousand_sets(opened):
    network = dualdask.read(conceptual=array_table(shapes.triangles(30_000)))
    assert "the first 500 of 10,000 sets" in opened(dualdask.odes(network, 1, 3)).inner_text("body")


def test_an_empty_answer(opened):
    network = dualdask.read(conceptual=nx.path_graph(3))
    assert "There is no maximal set" in opened(dualdask.odes(network, 1, 3)).inner_text("body")
