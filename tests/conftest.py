import dask
import pytest
from hypothesis import HealthCheck, settings

from dualdask.cli.main import main

settings.register_profile(
    "quick",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=50,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.register_profile(
    "thorough", settings.get_profile("quick"), derandomize=False, max_examples=2000
)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def process_cluster():
    from clusters import own_cluster

    with own_cluster(2, default=False) as client:
        yield client


@pytest.fixture
def on_workers(process_cluster):
    """Make two real worker processes the active scheduler."""
    with process_cluster.as_current():
        yield process_cluster


@pytest.fixture
def computes():
    """Run on a scheduler that lists the number of tasks in each compute."""
    sizes = []

    def counting(graph, keys, **options):
        sizes.append(len(graph))
        return dask.get(graph, keys, **options)

    with dask.config.set(scheduler=counting):
        yield sizes


@pytest.fixture
def command(capsys):
    """Run the command in this process, and return its status, output and error output."""

    def run(*args):
        status = main([str(arg) for arg in args])
        return status, *capsys.readouterr()

    return run
