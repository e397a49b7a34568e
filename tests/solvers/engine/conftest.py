import pytest

from lpcompose.solvers.budget import BUDGET, Budget
from lpcompose.solvers.engine import batches


@pytest.fixture
def eager(monkeypatch):
    """Any work is enough for the engine."""
    monkeypatch.setattr(batches, "WORTHWHILE", 0)


@pytest.fixture
def run():
    token = BUDGET.set(own := Budget())
    yield own
    BUDGET.reset(token)
    own.close()
