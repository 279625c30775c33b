import numpy as np
import pandas as pd
import pytest

from tests.driver.federation import Federation


@pytest.fixture
def frame():
    """Six stations with ids that are numbers, and an index that is not the rows' positions."""
    random = np.random.default_rng(0)
    station = np.tile([7, 10, 2, 31, 4, 5], 40)
    x = random.normal(size=len(station))
    y = x * (1 + station / 20) + station / 10 + random.normal(size=len(station)) / 3
    return pd.DataFrame({"station": station, "x": x, "y": y}, index=range(1000, 760, -1))


@pytest.fixture
def edges():
    return pd.DataFrame({"source": [2, 4, 5, 7, 10], "target": [4, 5, 7, 10, 31]})


@pytest.fixture
def secure(tmp_path):
    with Federation(tmp_path / "secure", tls=True) as federation:
        yield federation
