"""Tables and outputs on a local S3 server."""

import errno
import io
import itertools
import json
import os
import subprocess
import sys
from contextlib import suppress

import deltalake
import fsspec
import numpy as np
import pandas as pd
import pytest
import s3fs
from moto.server import ThreadedMotoServer

import dualdask
from clusters import eventually, kill, own_cluster
from dualdask.io.storage.remote import failures_named
from messages import refused

# The warnings are those of the server's and the client's libraries.
pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore")]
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
    assert len(files.glob("bucket/job/_outdated/*/densest/day=1_a.csv/*")) == 6
    assert len(files.glob("bucket/job/densest/*/result.json")) == 1
    files.mv("bucket/in/day=2/a.csv", "bucket/in/day=1/a.csv")


def test_a_failed_upload_leaves_no_answer(s3):
    files, run = s3
    code = "import s3fs, dualdask.cli.main as m; put = s3fs.S3FileSystem._put_file\n"
    code += "async def full(self, a, b, **_):\n assert 'json' not in b; await put(self, a, b)\n"
    code += "s3fs.S3FileSystem._put_file = full; m.run()"
    assert run("densest", "s3://bucket/in", "-o", "s3://bucket/half", code=code).returncode == 1
    assert files.find("bucket/half") == []


def test_a_kill_at_any_step_of_overwriting_leaves_a_whole_answer(s3, monkeypatch):
    url, call, densities = "s3://bucket/twice", s3fs.S3FileSystem._call_s3, []
    old, new = (
        dualdask.densest(dualdask.read(conceptual=weight * np.ones((3, 3)))) for weight in (1, 2)
    )

    async def dying(self, method, *args, **options):
        if method.startswith(("put", "copy", "delete")) and next(steps) >= len(densities):
            raise RuntimeError("killed")
        return await call(self, method, *args, **options)

    while True:
        old.save(url, overwrite=True)
        steps = itertools.count()
        with monkeypatch.context() as patch, suppress(dualdask.RunError):
            patch.setattr(s3fs.S3FileSystem, "_call_s3", dying)
            new.save(url, overwrite=True)
            break
        [best] = dualdask.load_result(url).subgraphs
        assert dualdask.verify(url, best.density * np.ones((3, 3)))
        densities.append(best.density)
    assert densities == sorted(densities)
    assert set(densities) == {1, 2}


def test_folders_made_in_the_console(s3, command, tmp_path):
    files, _ = s3
    pd.read_csv(io.BytesIO(EDGES)).to_parquet(tmp_path / "e.parquet")
    files.put_file(str(tmp_path / "e.parquet"), "bucket/console/in/day=1/part")
    for folder in ("in/", "in/day=1/", "in/day=1_$folder$", "out/", "job/"):
        files.call_s3("put_object", Bucket="bucket", Key=f"console/{folder}", Body=b"")
    ask = ["densest", "s3://bucket/console/in", "--format", "parquet", "--columns", "1,2,3"]
    assert command(*ask, "-o", "s3://bucket/console/out")[0] == 0
    assert command(*ask, "-o", "s3://bucket/console/out", "--overwrite")[0] == 0
    (tmp_path / "job.toml").write_text(
        'format = 1\n[[analysis]]\ncommand = "densest"\nconceptual = "s3://bucket/console/in"'
    )
    assert dualdask.run(tmp_path / "job.toml", output="s3://bucket/console/job")


def test_a_delta_table_and_its_partition(s3, tmp_path):
    files, run = s3
    rows = pd.read_csv(io.BytesIO(EDGES)).assign(day=["a b", "c", "a b", "a b"])
    deltalake.write_deltalake(tmp_path, rows, partition_by="day")
    deltalake.DeltaTable(tmp_path).delete("weight < 2")
    for path in tmp_path.rglob("*.*"):
        files.pipe(f"bucket/lake/{path.relative_to(tmp_path)}", path.read_bytes())
    for part, edges in {"": 3, "/*/*.parquet": 3, "/day=a%20b": 2}.items():
        done = run("info", f"s3://bucket/lake{part}", "--json")
        assert json.loads(done.stdout)["tables"][0]["rows"] == edges
    files.rm("bucket/lake/day=c", recursive=True)
    assert "lacks the file day=c" in " ".join(run("info", "s3://bucket/lake").stderr.split())


def test_workers_read_a_rewritten_file_and_drive_a_job(s3, tmp_path):
    files, _ = s3
    url = "s3://bucket/rewritten/e.csv"
    with own_cluster() as client:
        for weight in (2, 5):
            files.pipe(url, EDGES.replace(b"2", b"%d" % weight))
            network = dualdask.read(conceptual=url)
            assert dualdask.densest(network).subgraphs[0].density == weight
        files.pipe(url, EDGES)
        kill(client, *client.nthreads())
        with refused(r"e\.csv changed"):
            dualdask.densest(network)
        (tmp_path / "job.toml").write_text(
            f'format = 1\n[[analysis]]\ncommand = "densest"\nconceptual = "{url}"'
        )
        dualdask.submit(tmp_path / "job.toml", output="s3://bucket/submitted")
        assert eventually(lambda: "Finished" in str(dualdask.status("s3://bucket/submitted")))


@pytest.mark.parametrize(
    "error", [OSError(errno.ENOSPC, "No space left"), OSError(errno.EIO, "XMinioStorageFull")]
)
def test_a_full_disk_is_not_blamed_on_credentials(error):
    with pytest.raises(ValueError, match="no room left") as caught, failures_named("s3://b/x"):
        raise error
    assert "credentials" not in str(caught.value)


def test_credentials_in_a_url_are_in_no_error():
    url = f"https://me:{SECRET}@host/x.csv?token={SECRET}"
    with (
        pytest.raises(ValueError, match=r"https://host/x\.csv: cannot") as caught,
        failures_named(url),
    ):
        raise OSError(f"{url} refused me:{SECRET}")
    assert SECRET not in str(caught.value)
