import pytest

from capr.optimum.parameters import Parameters


@pytest.fixture
def tune(monkeypatch):
    def with_parameters(**changes):
        monkeypatch.setattr("capr.optimum.parameters.Parameters", lambda: Parameters(**changes))

    return with_parameters
