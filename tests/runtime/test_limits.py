"""Limits that the system puts on memory: control groups, ulimit, and temporary files in memory."""

import errno
import os
import sys
from types import SimpleNamespace

import pytest

import dualdask
from clusters import call
from dualdask.graph import budget
from dualdask.io.storage import temporary
from dualdask.runtime import address_space, cgroups, memory
from networks import table

MB = 10**6
NO_LIMIT = 9223372036854771712
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="only Linux has these limits")


@pytest.fixture
def groups(tmp_path, monkeypatch):
    """Return a function that lays out /proc/self and the groups of a machine with 64 GB free."""
    monkeypatch.setattr(cgroups, "_PROCESS", tmp_path)
    monkeypatch.setattr("psutil.virtual_memory", lambda: SimpleNamespace(available=64_000 * MB))

    def lay_out(version, own, files, root="/"):
        top = tmp_path / "c groups"
        kind, line = "cgroup2 cgroup2 rw", f"0::{own}"
        if version == 1:
            kind, line = "cgroup cgroup rw,cpu,memory", f"5:pids:/x\n4:cpu,memory:{own}\n0::/"
        escaped = str(top).replace(" ", r"\040")
        (tmp_path / "cgroup").write_text(f"{line}\n")
        (tmp_path / "mountinfo").write_text(
            f"1 0 8:1 / / rw - ext4 /dev/sda rw\n2 1 0:9 {root} {escaped} rw shared:4 - {kind}\n"
        )
        for name, content in files.items():
            (top / name).parent.mkdir(parents=True, exist_ok=True)
            (top / name).write_text(f"{content}\n")

    return lay_out


@pytest.mark.parametrize("limited", ["", "slurm/", "slurm/job_7/", "slurm/job_7/step_0/"])
@pytest.mark.parametrize(
    ("version", "name", "none", "statistics"),
    [
        (2, "memory.max", "max", "anon {}\nfile {}\nshmem {}"),
        (2, "memory.high", "max", "anon {}\nfile {}\nshmem {}"),
        (1, "memory.limit_in_bytes", NO_LIMIT, "total_rss {}\ntotal_cache {}\ntotal_shmem {}"),
    ],
)
def test_a_limit_counts_on_any_group_above(groups, limited, version, name, none, statistics):
    files = {f"{group}{name}": none for group in ("", "slurm/", "slurm/job_7/step_0/")}
    files[f"slurm/job_8/{name}"] = MB
    files[f"{limited}{name}"] = 4000 * MB
    files[f"{limited}memory.stat"] = statistics.format(900 * MB, 2000 * MB, 100 * MB)
    groups(version, "/slurm/job_7/step_0", files)
    assert (memory.free(), memory.budget()) == (3000 * MB, 2400 * MB)


@pytest.mark.parametrize(
    ("own", "root", "files"),
    [
        ("/docker/a", "/docker/a", {"memory.limit_in_bytes": 500 * MB}),
        ("/docker/a/b", "/docker/a", {"b/memory.limit_in_bytes": 500 * MB}),
        ("/../elsewhere", "/", {"memory.limit_in_bytes": 500 * MB}),
        (
            "/",
            "/",
            {
                "memory.limit_in_bytes": NO_LIMIT,
                "memory.stat": f"hierarchical_memory_limit {500 * MB}",
            },
        ),
    ],
)
def test_a_container_sees_only_some_groups(groups, own, root, files):
    groups(1, own, files, root)
    assert memory.free() == 500 * MB


def test_a_system_without_groups(groups):
    assert memory.free() == 64_000 * MB


def test_the_group_with_the_least_left_decides(groups):
    files = {"a/memory.max": 8000 * MB, "a/memory.stat": f"anon {7000 * MB}"}
    groups(2, "/a/b", files | {"a/b/memory.max": 4000 * MB})
    assert memory.free() == 1000 * MB


def test_neither_a_given_budget_nor_workers_pass_the_limit(groups):
    groups(2, "/job", {"job/memory.max": 4000 * MB})
    assert memory.worker_limit(4, 64_000 * MB) == 1000 * MB
    for size, expected in (("8GB", 3200 * MB), ("1GB", 1000 * MB)):
        with memory.limited_to(size):
            assert memory.budget() == expected


def test_a_small_group_is_not_all_reserve(groups):
    groups(2, "/job", {"job/memory.max": 400 * MB, "job/memory.stat": f"anon {250 * MB}"})
    memory.require_reserve()
    groups(2, "/job", {"job/memory.stat": f"anon {380 * MB}"})
    with pytest.raises(dualdask.RunError, match="Only 20 MB"):
        memory.require_reserve()


def test_a_refusal_names_the_limit_that_binds(groups, monkeypatch):
    groups(2, "/job", {"job/memory.max": 180 * MB})
    for size, cure in (("1GB", "Give the SLURM job"), ("100MB", "Raise --memory|Raise `memory`")):
        with pytest.raises(dualdask.RunError, match=cure):
            dualdask.read(table([(1, 2)]), memory=size)
    monkeypatch.setattr(address_space, "room", lambda: 50 * MB)
    with pytest.raises(dualdask.RunError, match=r"there are 40 MB.*ulimit -v"):
        dualdask.read(table([(1, 2)]), memory="1GB")


def test_each_process_has_its_own_address_space(groups, monkeypatch):
    monkeypatch.setattr(address_space, "room", lambda: 100 * MB)
    assert (memory.free(), memory.budget(), memory.budget(4)) == (100 * MB, 80 * MB, 320 * MB)
    memory.require_reserve()  # a small run may well fit


@on_linux
@pytest.mark.parametrize("flag", ["-v", "-d"])
@pytest.mark.parametrize("first", ["sys", "pyarrow"])
def test_ulimit_is_a_budget_and_is_not_spent_on_reservations(tmp_path, flag, first):
    (tmp_path / "e.csv").write_text("source,target\na,b\nb,c\n")
    code = (
        f"import {first}, dualdask; from dualdask.runtime import memory;"
        "dualdask.read('e.csv'); print(memory.budget())"
    )
    script = f'ulimit {flag} 2000000; exec "$0" -c "$1"'
    quiet = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    done = call("bash", "-c", script, sys.executable, code, cwd=tmp_path, env=quiet)
    assert 900 * MB < int(done.stdout) < 1640 * MB


@pytest.mark.parametrize("error", [MemoryError(), OSError(errno.ENOMEM, "Cannot allocate memory")])
def test_out_of_memory_suggests_a_budget(command, monkeypatch, error):
    def fail(*_):
        raise error

    monkeypatch.setattr(dualdask, "status", fail)
    code, _, said = command("status", "out")
    assert (code, "Out of memory. Set --memory" in said, "--debug" in said) == (1, True, False)


@pytest.fixture
def mounts(monkeypatch):
    """The kind of file system at each mount point."""
    kinds = {"/": "ext4"}

    def listing(**_):
        return [SimpleNamespace(mountpoint=str(at), fstype=kind) for at, kind in kinds.items()]

    monkeypatch.setattr("psutil.disk_partitions", listing)
    return kinds


def test_the_nearest_mount_tells_what_is_in_memory(mounts, tmp_path):
    mounts |= {tmp_path / "ram": "tmpfs", tmp_path / "ram/disk": "xfs"}
    (tmp_path / "link").symlink_to(tmp_path / "ram/a")
    names = ["ram", "ram/a/b", "link", "ram/disk/a", "ramp"]
    assert [name for name in names if temporary.is_in_memory(tmp_path / name)] == names[:3]


def test_only_the_usual_folder_is_left_for_a_disk(mounts, tmp_path, monkeypatch):
    usual, spare = str(tmp_path / "usual"), str(tmp_path)
    monkeypatch.setattr(temporary, "_USUAL", usual)
    monkeypatch.setattr(temporary, "_SPARE", spare)
    monkeypatch.setattr("tempfile.tempdir", usual)
    monkeypatch.delenv("TMPDIR", raising=False)
    assert temporary.location() == usual
    mounts[usual] = "tmpfs"
    assert temporary.location() == spare
    monkeypatch.setenv("TMPDIR", usual)
    assert temporary.location() == usual


def test_files_in_memory_count_against_the_budget(mounts, tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    monkeypatch.setattr("shutil.disk_usage", lambda _: SimpleNamespace(free=10**12))
    monkeypatch.setattr(budget, "_ROW_IN_MEMORY", 4000 * MB)
    monkeypatch.setattr(budget, "_ROW_ON_DISK", 1000 * MB)
    dualdask.read(table([(1, 2)]), memory="1GB")
    mounts[tmp_path] = "tmpfs"
    dualdask.read(table([(1, 2)]), memory="2GB")
    with pytest.raises(dualdask.RunError, match=r"kept in memory too.*TMPDIR"):
        dualdask.read(table([(1, 2)]), memory="1GB")
