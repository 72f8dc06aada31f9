import pytest

from core.solvers.solve import solve
from core.workspace.draft import Draft
from core.workspace.executor import new_pool
from core.workspace.folder import new_id
from core.workspace.workspace import Workspace
from tests.support.village import village


@pytest.fixture(scope="session")
def pool(private_home):
    """One warm worker for all tests: starting one costs seconds."""
    shared = new_pool()
    yield shared
    shared.end_idle()


@pytest.fixture
def workspace(pool):
    opened = Workspace(new_id(), Draft(village()), pool)
    yield opened
    opened.delete()


@pytest.fixture(scope="session")
def village_result():
    return solve(village(), generations=3, workers=1)


@pytest.fixture
def solved(workspace, village_result):
    workspace.add_result(village_result)
    return workspace
