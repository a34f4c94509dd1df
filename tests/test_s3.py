"""Tables and outputs on a local S3 server."""

import json
import os
import subprocess
import sys

import fsspec
import pytest
from moto.server import ThreadedMotoServer

from dualdask.io.remote import failures_named

pytestmark = pytest.mark.filterwarnings("ignore")  # of the server's and the client's libraries
SECRET = "never-shown-0123456789"
EDGES = b"source,target,weight\na,b,2\nb,c,2\nc,a,2\nc,d,1\n"


@pytest.fixture(scope="module")
def s3():
    """Yield the store, and a way to run the command with its credentials."""
    server = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    server.start()
    endpoint = "http://{}:{}".format(*server.get_host_and_port())
    variables = {
        "AWS_ACCESS_KEY_ID": "key",
        "AWS_SECRET_ACCESS_KEY": SECRET,
        "AWS_ENDPOINT_URL": endpoint,
        "FSSPEC_S3_ENDPOINT_URL": endpoint,
        "AWS_EC2_METADATA_DISABLED": "true",
        "AWS_DEFAULT_REGION": "us-east-1",
    }

    def run(*args, code=None):
        start = ["-m", "dualdask"] if code is None else ["-c", code]
        done = subprocess.run(
            [sys.executable, *start, *map(str, args)],
            env=os.environ | variables,
            capture_output=True,
            text=True,
            timeout=120,
        )
        assert SECRET not in done.stdout + done.stderr
        return done

    with pytest.MonkeyPatch.context() as patch:
        for name, value in variables.items():
            patch.setenv(name, value)
        files = fsspec.filesystem("s3", endpoint_url=endpoint, use_listings_cache=False)
        files.mkdir("bucket")
        files.pipe(
            {"bucket/in/day=1/a.csv": EDGES, "bucket/in/_SUCCESS": b"", "bucket/mine/x": b"1"}
        )
        yield files, run
    server.stop()


def test_tables_and_answers(s3):
    files, run = s3
    assert run("convert", "s3://bucket/in", "-o", "s3://bucket/clean.parquet").returncode == 0
    line = ["dcs", "s3://bucket/clean.parquet", "s3://bucket/in/*/*.csv", "-o", "s3://bucket/out"]
    done = run(*line, "--workers", 1, "--json")
    assert json.loads(done.stdout)["subgraphs"][0]["nodes"] == ["a", "b", "c"]
    loaded = run(
        code="import dualdask; print(dualdask.load_result('s3://bucket/out').to_networkx())"
    )
    assert "3 nodes and 3 edges" in loaded.stdout
    assert "--overwrite" in run(*line).stderr
    assert "not a saved answer" in run(*line[:-1], "s3://bucket/mine", "--overwrite").stderr
    assert (
        "so it stays" in run("convert", line[1], "-o", "s3://bucket/mine/x", "--overwrite").stderr
    )
    assert files.cat("bucket/mine/x") == b"1"
    assert not any(
        SECRET.encode() in content for content in files.cat(files.find("bucket")).values()
    )


def test_a_job_and_its_rerun(s3, tmp_path):
    files, run = s3
    job = 'format = 1\noutput = "s3://bucket/job"\n[[analysis]]\ncommand = "densest"\n'
    (tmp_path / "job.toml").write_text(job + 'conceptual = {each = "s3://bucket/in/*/*.csv"}')

    def skipped():
        return json.loads(run("run", tmp_path / "job.toml", "--json").stdout)["skipped"]

    assert [skipped(), skipped()] == [0, 1]
    files.pipe("bucket/in/day=1/a.csv", EDGES.replace(b"1", b"3"))
    assert skipped() == 0
    assert b"densest/day=1_a.csv" in files.cat("bucket/job/summary.csv")
    files.pipe_file("bucket/job/densest/day=1_a.csv/plot[1].png", b"mine")
    files.mv("bucket/in/day=1/a.csv", "bucket/in/day=2/a.csv")
    assert skipped() == 0
    assert len(files.glob("bucket/job/_outdated/*/densest/day=1_a.csv/*")) == 4
    assert len(files.glob("bucket/job/densest/*/result.json")) == 1
    files.mv("bucket/in/day=2/a.csv", "bucket/in/day=1/a.csv")


def test_a_failed_upload_leaves_no_answer(s3):
    files, run = s3
    code = "import s3fs, dualdask.cli.main as m; put = s3fs.S3FileSystem._put_file\n"
    code += "async def full(self, a, b, **_):\n assert 'json' not in b; await put(self, a, b)\n"
    code += "s3fs.S3FileSystem._put_file = full; m.run()"
    assert run("densest", "s3://bucket/in", "-o", "s3://bucket/half", code=code).returncode == 1
    assert files.find("bucket/half") == []


def test_credentials_in_a_url_are_in_no_error():
    url = f"https://me:{SECRET}@host/x.csv?token={SECRET}"
    with (
        pytest.raises(ValueError, match=r"https://host/x\.csv: cannot") as caught,
        failures_named(url),
    ):
        raise OSError(f"{url} refused me:{SECRET}")
    assert SECRET not in str(caught.value)
