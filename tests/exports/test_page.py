"""The HTML page, in headless Chromium. Any script error or request fails a test."""

import shutil
from itertools import combinations
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pytest
from playwright.sync_api import sync_playwright

import dualdask
import shapes
from networks import array_table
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
    page.on(
        "request",
        lambda r: r.url.startswith((file.as_uri(), "data:", "blob:")) or faults.append(r.url),
    )

    def open_page(result):
        dualdask.export(result, file)
        page.goto(file.as_uri())
        page.wait_for_selector("body[data-ready]")
        return page

    yield open_page
    page.close()
    assert faults == []


def column(page, table, number):
    return page.locator(f"#{table} tbody tr:visible td:nth-child({number})").all_text_contents()


def groups(*sizes, **options):
    """Cliques of these sizes, whose nodes are numbered on from 0."""
    graph = nx.disjoint_union_all(map(nx.complete_graph, sizes))
    return dualdask.modules(dualdask.read(graph, graph, **options))


@pytest.mark.parametrize("sample", sorted(SAVED.glob("*-format-*/")), ids=lambda path: path.name)
def test_each_algorithms_sets_can_be_chosen(opened, sample):
    result, page = dualdask.load_result(sample), opened(sample)
    last, named = result.subgraphs[-1], "names" in result.annotations
    if len(result.subgraphs) > 1:
        page.locator("#sets tbody tr").last.click()
    assert sorted(column(page, "members", 1 + named)) == sorted(map(str, last.nodes))
    assert page.locator("#networks svg").last.locator("[data-at]").count() == last.size
    assert page.locator("#bounded").is_visible() == (result.upper_bound is not None)
    assert f"dualdask {result.algorithm} " in page.inner_text("body")
    if len(result.subgraphs) > 1:
        page.locator("#map [data-at='0']").first.dispatch_event("click")
        assert " 1: " in page.inner_text("#heading")


def test_the_table_sorts_and_the_search_finds_a_module(opened):
    page = opened(groups(4, 12, 7, names={5: "ACT1", 20: "RPN3"}, terms={"pore": range(4)}))
    assert column(page, "sets", 2) == ["12", "7", "4"]
    for expected in (["12", "7", "4"], ["4", "7", "12"]):
        page.click("#sets th:nth-child(2)")
        assert column(page, "sets", 2) == expected
    for query, size in (("rpn", "7"), ("pore", "4"), ("act1", "12")):
        page.fill("#search", query)
        assert column(page, "sets", 2) == [size]
        assert f"{size} nodes" in page.inner_text("#heading")
    assert page.locator("#members .selected td").first.inner_text() == "ACT1"


def test_ids_names_and_terms_stay_text_also_in_a_saved_figure(opened):
    texts = ["<img src=x onerror=alert(1)>", "</script><script>alert(2)", "$$x$$ $data", "=1+1"]
    graph = nx.Graph(
        [
            *combinations(texts, 2),
            *combinations("abc", 2),
            *nx.path_graph("ghijklmnopqrstuvw").edges,
        ]
    )
    names = {text: text[:-1] + "<!--" for text in texts}
    network = dualdask.read(graph, graph, names=names, terms={texts[0] + texts[1]: texts})
    result = dualdask.modules(network)
    page = opened(result)
    assert sorted(column(page, "members", 2)) == sorted(texts)
    assert sorted(column(page, "members", 1)) == sorted(names.values())
    assert texts[0] + texts[1] in page.inner_text("#heading")
    assert (page.locator("img").count(), page.locator("script").count()) == (0, 2)
    with page.expect_download() as download:
        page.locator("#networks button").first.click()
    figure = ElementTree.parse(download.value.path())
    assert "=1+<!--" in [text.text for text in figure.iterfind(".//{*}text")]
    assert len(figure.findall(".//{*}circle")) == 4

    page.set_content(dualdask.draw(result)._repr_html_())
    assert texts[0] in page.frame_locator("iframe").locator("#heading").inner_text()


def test_a_click_marks_a_node_in_both_networks_and_the_table(opened):
    page = opened(groups(6))
    page.locator("#networks svg").first.locator("[data-at='2']").click()
    assert page.locator("#networks [data-at='2'][stroke='#000']").count() == 2
    assert page.locator("#members tbody tr:nth-child(3).selected").count() == 1


def test_a_dense_set_opens_as_two_matrices_with_its_sub_modules(opened):
    graph = nx.planted_partition_graph(3, 200, 0.4, 0.02, seed=0)
    page = opened(dualdask.dual_dc(dualdask.read(nx.Graph(graph.edges), nx.Graph(graph.edges)), 2))
    assert page.locator("#networks image").count() == 2
    pairs = set(
        zip(
            (int(n) // 200 for n in column(page, "members", 1)),
            column(page, "members", 3),
            strict=True,
        )
    )
    assert len(pairs) == len({group for _, group in pairs}) == 3
    page.select_option("#view", "drawing")
    assert 10 < page.locator("#networks svg").first.locator("text").count() < 30


def test_a_large_set_says_what_is_left_out(opened):
    edges = np.random.default_rng(0).integers(2000, size=(30_000, 2))
    network = dualdask.read(array_table(shapes.cycle(2000)), array_table(edges))
    page = opened(dualdask.dcs(network, method="gnd"))
    assert "the 1,500 strongest of its" in page.inner_text("#partial")


def test_ten_thousand_sets(opened):
    network = dualdask.read(conceptual=array_table(shapes.triangles(30_000)))
    assert "the first 2,000 of 10,000 sets" in opened(dualdask.odes(network, 1, 3)).inner_text(
        "body"
    )


def test_an_empty_answer(opened):
    network = dualdask.read(conceptual=nx.path_graph(3))
    assert "There is no maximal set" in opened(dualdask.odes(network, 1, 3)).inner_text("body")
