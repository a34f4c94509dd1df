"""Pipes, web addresses, and folders with a log."""

import gzip
import os
import subprocess
import sys
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import deltalake
import pyarrow.parquet as pq
import pytest

import dualdask
from messages import refused
from networks import edges_read, table

TEXT, EDGES = b"1 2\n2 3\n", {(1, 2): 1, (2, 3): 1}


class Handler(SimpleHTTPRequestHandler):
    def do_GET(self):
        if self.path == "/short":
            self.wfile.write(b"HTTP/1.0 200 OK\r\nContent-Length: 99\r\n\r\n" + TEXT)
        elif self.path.startswith("/secret") and self.headers["Authorization"] != "Basic YTpi":
            self.send_error(401)
        else:
            super().do_GET()

    def log_message(self, *_):
        pass


@pytest.fixture
def host(tmp_path):
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=tmp_path)) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield f"127.0.0.1:{server.server_port}"
        server.shutdown()


def test_web_addresses(host, tmp_path, on_workers):
    (tmp_path / "secret.gz").write_bytes(gzip.compress(TEXT))
    pq.write_table(table(list(EDGES)), tmp_path / "a.parquet")
    edges, record = edges_read(f"http://a:b@{host}/secret.gz?token=c")
    assert (edges, record["source"]) == (EDGES, f"http://{host}/secret.gz")
    assert edges_read(f"http://{host}/a.parquet")[0] == EDGES
    for path, cause in {
        "short": "cut short",
        "absent": "404",
        "secret.gz": "401",
        "": "HTML",
    }.items():
        with refused(cause):
            edges_read(f"http://{host}/{path}")


def test_standard_input_serves_twice_and_leaves_no_copy(tmp_path):
    def run(*args):
        command, variables = [sys.executable, "-m", "dualdask", *args], {"TMPDIR": str(tmp_path)}
        return subprocess.run(command, input=TEXT, capture_output=True, env=os.environ | variables)

    assert b"Read 3 nodes" in run("dcs", "-", "/dev/stdin").stdout
    assert run("dcs", "-", "-", "--size", "9").returncode == 2
    assert list(tmp_path.iterdir()) == []


def test_a_named_pipe_is_read_anew_each_time(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    for rows in (1, 2):
        threading.Thread(target=pipe.write_bytes, args=[TEXT[: 4 * rows]], daemon=True).start()
        assert dualdask.info(pipe).to_dict()["tables"][0]["edges"] == rows


def test_a_delta_table_is_read_through_its_log_also_in_part(tmp_path):
    rows = table([*EDGES, (3, 4), (5, 6)]).append_column("day", [["a b", "a b", "a b", "c"]])
    deltalake.write_deltalake(tmp_path / "t", rows, partition_by="day")
    deltalake.DeltaTable(tmp_path / "t").delete("source > 2")
    for source in ("{}/t", "{}/t/*/*.parquet", "{}/t/day=a%20b", "file://{}/t"):
        assert edges_read(source.format(tmp_path))[0] == EDGES


@pytest.mark.parametrize(
    ("marker", "kind"), [("metadata/v1.metadata.json", "Iceberg"), (".hoodie/a", "Hudi")]
)
def test_other_logs_are_refused_by_name(tmp_path, marker, kind):
    for name in (marker, "data/0.parquet"):
        (tmp_path / name).parent.mkdir()
        pq.write_table(table(list(EDGES)), tmp_path / name)
    for source in (tmp_path, tmp_path / "data"):
        with refused(kind):
            edges_read(source)


@pytest.mark.parametrize("written", ["é 100%.txt", "%C3%A9%20100%25.txt", "é%20100%.txt?to=é é"])
def test_a_web_address_with_a_space_or_an_accent(host, tmp_path, written):
    (tmp_path / "é 100%.txt").write_bytes(TEXT)
    assert edges_read(f"http://{host}/{written}")[0] == EDGES


def test_a_file_url_with_a_space_or_an_accent(tmp_path):
    (path := tmp_path / "é 1.txt").write_bytes(TEXT)
    assert edges_read(path.as_uri())[0] == edges_read(f"file://{path}")[0] == EDGES


@pytest.mark.parametrize("query", ["token=hush", "hush", "a/b=hush hush", "a=b/c&d=hush"])
def test_only_a_refusal_is_blamed_on_credentials_and_no_query_is_shown(host, query):
    for path, is_refusal in {"absent é": False, "secret": True}.items():
        with refused(f"{host}/{path}: ") as caught:
            edges_read(f"http://{host}/{path}?{query}")
        assert ("credentials" in str(caught.value)) == is_refusal
        assert "hush" not in str(caught.value)


@pytest.mark.parametrize("form", ["http://{}/e.txt?token=hush", "http://me:hush@{}/e.txt"])
def test_verify_asks_for_a_url_that_the_answer_has_shortened(host, tmp_path, form):
    (tmp_path / "e.txt").write_bytes(TEXT)
    url, answer = form.format(host), tmp_path / "answer"
    dualdask.densest(dualdask.read(conceptual=url)).save(answer)
    assert not any(b"hush" in path.read_bytes() for path in answer.iterdir())
    with refused("was read with a query or a password.* Give its 1 table"):
        dualdask.verify(answer)
    assert dualdask.verify(answer, url)
    assert dualdask.verify(dualdask.densest(dualdask.read(conceptual=f"http://{host}/e.txt")))


@pytest.mark.parametrize("form", ["{}", "{}/*", "file://{}"])
def test_a_folder_is_not_taken_for_one_of_its_prepared_networks(tmp_path, form):
    def save(name, edges):
        dualdask.read(conceptual=table(edges)).save(tmp_path / name)

    save("a", list(EDGES))
    save("a/inner", [(7, 8)])
    assert "3 nodes" in repr(dualdask.load_network(form.format(tmp_path)))
    save("b", [(4, 5)])
    with refused("holds several prepared networks: .*/a, .*/b"):
        dualdask.read(form.format(tmp_path))


def test_tables_beside_a_prepared_network_are_not_passed_over(tmp_path):
    (tmp_path / "e.txt").write_bytes(TEXT)
    dualdask.read(conceptual=table([(4, 5)])).save(tmp_path / "prepared")
    with refused("holds other files and a prepared network"):
        dualdask.read(conceptual=tmp_path)
