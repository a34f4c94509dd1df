"""The HTML page, in headless Chromium. Any script error or request fails a test."""

import shutil
from dataclasses import replace
from itertools import combinations
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pyarrow as pa
import pytest
from playwright.sync_api import sync_playwright

import dualdask
import shapes
from dualdask.results import saving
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
        dualdask.export(result, file, overwrite=True)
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
        assert f" {result.subgraphs[0].label}: " in page.inner_text("#heading")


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


def test_a_set_goes_by_its_label(opened):
    result = groups(4, 12, 7)
    relabelled = [replace(found, label=10 * found.label) for found in result.subgraphs]
    page = opened(replace(result, subgraphs=relabelled))
    assert column(page, "sets", 1) == ["10", "20", "30"]
    assert sorted(page.locator("#map text").all_text_contents()) == ["10", "20", "30"]
    assert page.locator("#map circle title").last.text_content().startswith("Module 30:")
    page.fill("#search", "module 20")
    assert page.inner_text("#heading").startswith("Module 20:")


def chain(*sizes):
    """Cliques of these sizes, each with one edge to the next."""
    graph = nx.disjoint_union_all(map(nx.complete_graph, sizes))
    graph.add_edges_from((int(start) - 1, int(start)) for start in np.cumsum(sizes[:-1]))
    return graph


def pointed_at(page, row, column, rows, layer=0):
    image = page.locator("#matrices image").nth(layer)
    cell = image.bounding_box()["width"] / rows
    image.hover(position={"x": (column + 0.5) * cell, "y": (row + 0.5) * cell})
    return page.inner_text("#cell")


@pytest.mark.parametrize("lacks", ["nothing", "edges", "between"])
def test_the_matrices_of_saved_communities(opened, tmp_path, monkeypatch, lacks):
    if lacks == "edges":
        monkeypatch.setattr(saving, "_EDGES_MEASURED", 10)
    physical, conceptual = chain(6, 9, 7), chain(6, 9, 7)
    nx.set_edge_attributes(conceptual, 0.5, "weight")
    dualdask.communities(dualdask.read(physical, conceptual)).save(tmp_path / "answer")
    if lacks == "between":
        (tmp_path / "answer/between.parquet").unlink()
    page = opened(tmp_path / "answer")
    assert column(page, "sets", 2) == ["9", "7", "6"]
    assert page.locator("#map rect").count() == 3
    # Of the 148 arcs, 74 start in community 1: chance would put 18.5 edges inside it.
    assert "Inside 1: 36 physical edges of weight 36, 1.946 times" in pointed_at(page, 0, 0, 3)
    assert "Between 3 and 1: 1 conceptual edge of weight 0.5" in pointed_at(page, 2, 0, 3, 1)
    assert "Between 2 and 3: 0 physical edges" in pointed_at(page, 1, 2, 3)
    page.mouse.down()
    page.mouse.up()
    assert page.inner_text("#heading") == "Community 2: 7 nodes"
    assert page.locator("#networks svg").count() == (0 if lacks == "edges" else 2)
    assert {"1", "36", "no edge"} < set(page.locator("#matrices text").all_text_contents())
    page.select_option("#measure", "chance")
    assert "as by chance" in page.locator("#matrices text").all_text_contents()


def test_a_large_answer_without_the_table_or_its_folder_says_so(opened, tmp_path, monkeypatch):
    monkeypatch.setattr(saving, "_EDGES_MEASURED", 10)
    dualdask.communities(dualdask.read(chain(6, 9, 7))).save(folder := tmp_path / "answer")
    (folder / "between.parquet").unlink()
    alone = shutil.copy(folder / "result.json", tmp_path / "alone.json")
    for answer, note in ((folder, "saved without between.parquet"), (alone, "from JSON alone")):
        page = opened(answer)
        assert note in page.inner_text("#left-out")
        assert column(page, "sets", 2) == ["9", "7", "6"]
        assert not page.locator("#between").is_visible()


def test_the_tree_opens_to_the_groups_of_each_level(opened):
    result = dualdask.communities(dualdask.read(chain(6, 9, 7)))
    labels = result.labels()
    levels = {
        "level_1": np.where(labels.label == 2, 2, 1),
        "level_2": labels.label,
        "level_3": np.where(labels.node.between(6, 9), 4, labels.label),
    }
    table = pa.Table.from_pandas(labels[["node", "label"]].assign(**levels))
    page = opened(replace(result, _labels=table, summary=result.summary | {"level": 2}))
    for line in ("Group 1 of level 1", "Community 1"):
        page.locator("#tree summary", has_text=line).click(position={"x": 4, "y": 8})
    page.get_by_text("Group 4 of level 3").wait_for()
    assert page.locator("#tree .branch").all_text_contents() == [
        "Group 1 of level 1: 15 nodes in 2 parts",
        "Community 1: 9 nodes in 2 parts",
        "Group 1 of level 3: 5 nodes",
        "Group 4 of level 3: 4 nodes",
        "Community 3: 6 nodes in 1 part",
        "Group 2 of level 1: 7 nodes in 1 part",
    ]
    page.locator("#tree button", has_text="Community 3").click()
    assert page.inner_text("#heading") == "Community 3: 6 nodes"
    assert "Inside 3: 15" in pointed_at(page, 1, 1, 3)  # beside the other part of its group


def test_lasting_labels_and_what_changed(opened):
    graph = chain(12, 10, 8, 6)
    earlier = dualdask.communities(dualdask.read(graph))
    graph.remove_nodes_from(range(30, 36))
    graph.add_edges_from([(0, 100), *combinations(range(100, 111), 2)])
    page = opened(dualdask.communities(dualdask.read(graph), previous=earlier))
    assert column(page, "sets", 1) == ["1", "5", "2", "3"]
    assert column(page, "sets", 5) == ["kept", "born", "kept", "kept"]
    events = page.locator("#changes p").all_text_contents()[1:]
    assert events == ["Born: 5", "Split: none", "Merged: none", "Died: 4"]
    assert "Between 5 and 1: 1 " in pointed_at(page, 1, 0, 4)
    page.click("#changes button")
    assert page.inner_text("#heading") == "Community 5: 11 nodes"


def test_names_and_terms_of_undrawn_communities_stay_text(opened, monkeypatch):
    monkeypatch.setattr("dualdask.exports.page.division._MOST_EDGES_DRAWN", 0)
    node, name, term = "<img src=x>", "</script><script>alert(2)", "<b>$data</b><!--"
    graph = nx.relabel_nodes(chain(6, 9, 7), lambda own: f"n{own}" if own else node)
    network = dualdask.read(graph, names={node: name}, terms={term: list(graph)[:6]})
    page = opened(dualdask.communities(network))
    page.fill("#search", "alert")
    assert page.inner_text("#heading") == f"Community 3: 6 nodes, rich in {term}"
    assert page.locator("#members .selected td").all_text_contents() == [name, node, "5"]
    assert (page.locator("img, b").count(), page.locator("script").count()) == (0, 2)


def test_a_large_community_is_drawn_on_request(opened):
    page = opened(dualdask.communities(dualdask.read(nx.star_graph(310)), count=1))
    assert page.locator("#networks svg").count() == 0
    page.click("#draw")
    assert page.locator("#networks [data-at]").count() == 311


def test_twenty_thousand_communities(opened, tmp_path):
    result = dualdask.communities(dualdask.read(array_table(shapes.triangles(60_000))))
    table = result._labels.select(["node", "label"])
    table = table.append_column("level_1", pa.array(np.ones(60_000, np.int32)))
    table = table.append_column("level_2", table["label"])
    page = opened(replace(result, _labels=table, summary=result.summary | {"level": 2}))
    assert (tmp_path / "report.html").stat().st_size < 1_000_000
    assert "the first 2,000 of 20,000 communities" in page.inner_text("#left-out")
    assert "the largest 200 of 20,000" in page.inner_text("#rows")
    assert "20,000 times" in pointed_at(page, 0, 0, 200)  # chance counts those left out too
    page.click("#tree summary")
    for _ in range(19):
        page.get_by_text("Show more").dispatch_event("click")
    assert "18,000 small parts with 54,000 nodes" in page.inner_text("#tree .note")


def test_splits_mergers_and_a_matrix_for_each_of_three_layers(opened):
    graph = chain(6, 9, 7)
    result = dualdask.communities(dualdask.read(graph, [graph, chain(15, 7)]), count=3)
    changes = {"kept": 2, "nodes_kept": 16, "born": [], "died": list(range(10, 260))}
    changes |= {"merged": [{"label": 9, "into": 1}], "split": [{"label": 3, "off": 2}]}
    summary, parameters = {"changes": changes, "chain": {"searched_anew": False}}, {"previous": "a"}
    page = opened(
        replace(result, summary=result.summary | summary, parameters=result.parameters | parameters)
    )
    assert column(page, "sets", 5) == ["grew by a merger", "kept", "split off 2"]
    *_, split, merged, died = page.locator("#changes p").all_text_contents()
    assert (split, merged) == ("Split: 3 off 2", "Merged: 9 into 1")
    assert died.endswith("209 and 50 more, which result.json lists")
    # The first clique of that layer joins 1 and 3 in a coarser group, so they lie side by side.
    assert "Between 1 and 3: 54 conceptual_2 edges" in pointed_at(page, 0, 1, 3, layer=2)
