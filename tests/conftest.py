import pytest


@pytest.fixture
def starved_search(monkeypatch):
    """No first route, next to no time per round and layers one block wide: all is left to the pruning."""
    from megaroute._bound import beam, proof
    from megaroute._search import schedule

    monkeypatch.setattr(proof, "FIRST_WIDTH", 1)
    monkeypatch.setattr(proof, "MOST_GROWTH", 3.0)
    monkeypatch.setattr(beam, "SMALL_CHUNK", 2)
    monkeypatch.setattr(beam, "SAMPLING", 0.3)
    monkeypatch.setattr(schedule.Search, "_heuristic_is_due", lambda self: False)
