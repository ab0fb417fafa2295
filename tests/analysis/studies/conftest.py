import pytest


@pytest.fixture
def without_figures(monkeypatch):
    """Drawing takes far longer than a small study does."""
    monkeypatch.setattr("teamsim.analysis.figures.figures_of", lambda result: [])
