import pytest

from lpcompose.pipelines.cluster.connection import LOCAL, connected


@pytest.fixture(scope="package")
def cluster():
    with connected(LOCAL, 2) as client:
        yield client


@pytest.fixture
def client(cluster):
    cluster.wait_for_workers(2, timeout=60)
    return cluster
