from functools import partialmethod

import pytest

from capr.optimum.parameters import Parameters


@pytest.fixture
def tune(monkeypatch):
    def with_parameters(**changes):
        # The class stays in its place, so that the parameters can be pickled for a worker.
        monkeypatch.setattr(Parameters, "__init__", partialmethod(Parameters.__init__, **changes))

    return with_parameters
