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
