import pytest

from core.workspace.registry import shared_registry


@pytest.fixture
def workspace(monkeypatch):
    monkeypatch.setattr("core.processes.Pool.warm_up", lambda pool: None)
    opened = shared_registry().start_blank()
    yield opened
    shared_registry().delete(opened.id)
