import pytest
from starving import starve

from megaroute._layers import sweep
from megaroute._search import dispatch, record


@pytest.fixture
def starved_search(monkeypatch):
    starve(monkeypatch.setattr)


@pytest.fixture
def eager(monkeypatch):
    """A solve can be stopped at every check, and writes even its smallest layers."""
    monkeypatch.setattr(record, "REPORT_EVERY", 0)
    monkeypatch.setattr(dispatch, "WIDE", 0)


@pytest.fixture
def computed(monkeypatch):
    """The sizes of the layers that full sweeps compute."""
    sizes, advance = [], sweep.Everything.advance
    monkeypatch.setattr(sweep.Everything, "advance", lambda *a: sizes.append(a[1].size + 1) or advance(*a))
    return sizes
