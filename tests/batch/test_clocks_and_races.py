"""Jobs on hosts whose clocks differ, and with several processes at one output folder."""

import os
import shutil
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest

import dualdask
from clusters import DUALDASK, call, clique, eventually
from dualdask import progress
from dualdask.batch import api, driver
from dualdask.batch import status as status_files
from dualdask.batch.status import Status, StatusFolder
from dualdask.io.storage import replacing
from paths import SAVED

DAY = 86_400


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(status_files, "_HEARTBEAT_SECONDS", 0.1)
    Path("e.txt").write_text(clique(9))


def job(size, table="e.txt"):
    Path(name := f"{size}.toml").write_text(
        f'format = 1\noutput = "out"\n[tables]\nphysical = "{table}"\nconceptual = "{table}"\n'
        f'[[analysis]]\ncommand = "dcs"\nsize = {size}\n'
    )
    return name


def saved_size():
    return dualdask.load_result("out/dcs").subgraphs[0].size


def state():
    return dualdask.status("out").to_dict()["state"]


def submitted(name="a", state="waiting"):
    return Status(state=state, submission=name, cases=1)


@contextmanager
def clock_ahead(seconds):
    now, now_ns = time.time, time.time_ns
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(time, "time", lambda: now() + seconds)
        patch.setattr(time, "time_ns", lambda: now_ns() + seconds * 10**9)
        yield


def backdate(seconds):
    for path in Path("out/_status").iterdir():
        os.utime(path, (time.time() - seconds,) * 2)


@pytest.mark.parametrize("skews", [(DAY, 0, 0), (0, -DAY, 0)])
def test_no_clock_makes_a_stale_answer_count(skews):
    for size, ahead in zip((4, 7, 4), skews, strict=True):
        with clock_ahead(ahead):
            dualdask.run(job(size))
        assert saved_size() == size
    assert dualdask.run(job(4)).to_dict()["skipped"] == 1


def test_new_records_follow_those_that_were_named_by_the_time():
    shutil.copytree(SAVED / "job-records", "out")
    old = sorted(os.listdir("out/_finished"))
    with clock_ahead(-1000 * DAY):
        dualdask.run(job(4))
    assert sorted(os.listdir("out/_finished"))[: len(old)] == old


def test_a_displaced_run_that_saves_late_leaves_no_stale_answer(monkeypatch):
    save = driver._saved

    def overtaken(*args):
        monkeypatch.setattr(driver, "_saved", save)
        with ThreadPoolExecutor(1) as pool:
            assert pool.submit(dualdask.run, job(7)).result()
        return save(*args)

    monkeypatch.setattr(driver, "_saved", overtaken)
    with pytest.raises(dualdask.RunError, match="took over"):
        dualdask.run(job(4))
    dualdask.run(job(7))
    assert saved_size() == 7


def test_a_run_sees_what_was_written_just_before_it_took_over(monkeypatch):
    dualdask.run(job(4))
    start = StatusFolder.start

    def after_another(*args):
        monkeypatch.setattr(StatusFolder, "start", start)
        dualdask.run(job(7))
        start(*args)

    monkeypatch.setattr(StatusFolder, "start", after_another)
    dualdask.run(job(4))
    assert saved_size() == 4


@pytest.mark.parametrize("written", ["waiting", "running"])
@pytest.mark.parametrize(("writer", "reader"), [(-DAY, 0), (DAY, 0), (0, -DAY), (0, DAY)])
def test_only_silence_makes_a_job_lost(written, writer, reader):
    with clock_ahead(writer):
        StatusFolder("out").start(submitted(state=written))
    with clock_ahead(reader):
        assert state() == written
    backdate(2 * 3600)
    with clock_ahead(reader):
        assert state() == "lost"
    assert len(os.listdir("out/_status")) == 1


def test_a_job_that_beats_is_alive_whatever_the_dates_of_its_files(monkeypatch):
    monkeypatch.setattr(status_files, "_time_in", lambda *_: time.time() + DAY)
    monkeypatch.setattr(status_files, "_BEATS_AWAITED", 100)
    with StatusFolder("out").reporting(Status(state="running", cases=1)):
        assert state() == "running"


def test_the_status_of_a_folder_that_may_only_be_read(monkeypatch):
    def refuse(*_):
        raise PermissionError

    with clock_ahead(-DAY):
        StatusFolder("out").start(submitted())
    monkeypatch.setattr("fsspec.implementations.local.LocalFileSystem.pipe_file", refuse)
    assert state() == "waiting"
    backdate(DAY)
    assert state() == "lost"


def test_of_two_submits_at_once_one_runs_and_one_is_refused(process_cluster, monkeypatch):
    both, arrived, create = threading.Barrier(2, timeout=30), set(), status_files.create_once

    def together(*args):
        if threading.get_ident() not in arrived:
            arrived.add(threading.get_ident())
            both.wait()
        return create(*args)

    monkeypatch.setattr(status_files, "create_once", together)
    held = []  # the winner's job waits, or the other might rightly come after its end
    monkeypatch.setattr(api.Scheduler, "detach", lambda _, task: held.append(task))

    def submit(size):
        try:
            with process_cluster.as_current():
                return size if dualdask.submit(job(size)) else None
        except dualdask.InputError as error:
            return str(error)

    # Dask's settings are global, and only this outer block is sure to put them back.
    with process_cluster.as_current(), ThreadPoolExecutor(2) as pool:
        winner, refusal = sorted(pool.map(submit, (4, 7)), key=lambda end: isinstance(end, str))
    assert "a submitted job is still waiting" in refusal
    [task] = held
    process_cluster.submit(task.function, *task.args).result()
    assert (state(), saved_size()) == ("finished", winner)


def test_a_submit_that_is_displaced_leaves_the_other_job_alone(process_cluster, monkeypatch):
    ask = api.Scheduler.on_each_worker

    def displaced(*args):
        dualdask.cancel("out")
        StatusFolder("out").start(submitted("other"))
        return ask(*args)

    monkeypatch.setattr(api.Scheduler, "on_each_worker", displaced)
    with pytest.raises(dualdask.InputError, match="another job has just begun"):
        dualdask.submit(job(4), scheduler=process_cluster.scheduler.address)
    assert (state(), StatusFolder("out").latest().submission) == ("waiting", "other")


def test_a_driver_does_not_undo_a_cancel_nor_a_run_a_submit():
    StatusFolder("out").start(submitted())
    with pytest.raises(dualdask.InputError, match="still waiting"):
        StatusFolder("out").start(Status(state="running", cases=1))
    dualdask.cancel("out")
    with pytest.raises(progress.Stopped):
        StatusFolder("out").resume(submitted(state="running"))
    assert state() == "cancelled"


@pytest.mark.parametrize("kind", ["disk", "disk without links", "url"])
def test_a_file_is_created_once(kind, tmp_path, monkeypatch):
    def unsupported(*_):
        raise PermissionError

    if kind == "disk without links":
        monkeypatch.setattr(os, "link", unsupported)
    place = f"file://{tmp_path}/new/a" if kind == "url" else "new/a"
    assert [replacing.create_once(place, content) for content in (b"1", b"2")] == [True, False]
    assert (os.listdir("new"), Path("new/a").read_bytes()) == (["a"], b"1")


def test_a_submitted_job_keeps_its_tables_from_the_web(process_cluster, tmp_path):
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        url = f"http://127.0.0.1:{server.server_port}/e.txt"
        address = process_cluster.scheduler.address
        done = call(*DUALDASK, "submit", job(4, url), "--scheduler", address)
        server.shutdown()
    assert done.returncode == 0, done.stderr
    assert eventually(lambda: state() in ("finished", "failed"), 90)
    assert (state(), saved_size()) == ("finished", 4)
    assert url in Path("out/dcs/result.json").read_text()
    assert not Path("out/_downloads").exists()


def test_only_a_jobs_own_downloads_are_removed():
    dualdask.run(job(4))
    for name in ("0123456789abcdef-0", "mine"):
        Path("out/_downloads", name).mkdir(parents=True)
        shutil.copy("e.txt", Path("out/_downloads", name))
    dualdask.run(job(4))
    assert os.listdir("out/_downloads") == ["mine"]


def test_a_job_with_a_pipe_is_submitted_too(process_cluster):
    address = process_cluster.scheduler.address
    done = call(*DUALDASK, "submit", job(5, "/dev/stdin"), "--scheduler", address, input=clique(9))
    assert done.returncode == 0, done.stderr
    assert eventually(lambda: state() in ("finished", "failed"), 90)
    assert (state(), saved_size()) == ("finished", 5)


@pytest.mark.parametrize(
    ("written", "code"),
    [("waiting", 0), ("running", 0), ("finished", 0), ("failed", 1), ("cancelled", 1), ("lost", 1)],
)
def test_the_exit_status_of_status(command, written, code):
    StatusFolder("out").start(submitted(state=written))
    assert [command("status", "out", *flags)[0] for flags in ([], ["--json"])] == [code, code]
    assert command("cancel", "out")[0] == 0


@pytest.fixture
def windows(monkeypatch):
    """Return a function that says for how many tries a file that exists is held open."""
    monkeypatch.setattr(replacing, "_PAUSES", (0, 0, 0))
    replace, left = Path.replace, 0

    def unless_open(draft, place):
        nonlocal left
        if os.path.exists(place) and left > 0:
            left -= 1
            raise PermissionError(13, "Access is denied")
        return replace(draft, place)

    def hold(tries):
        nonlocal left
        left = tries

    monkeypatch.setattr(Path, "replace", unless_open)
    return hold


@pytest.mark.parametrize("tries", [2, 1000])
def test_the_last_status_gets_past_a_reader(windows, tries):
    windows(tries)
    dualdask.run(job(4))
    assert state() == "finished"
    windows(0)
    assert dualdask.run(job(4)).to_dict()["skipped"] == 1


def test_a_file_is_replaced_once_its_reader_lets_go(windows):
    def write(text):
        with replacing.whole_file("e.txt") as draft:
            draft.write_text(text)

    windows(2)
    write("new")
    windows(1000)
    with pytest.raises(dualdask.RunError, match="could not be written"):
        write("newer")
    assert Path("e.txt").read_text() == "new"
