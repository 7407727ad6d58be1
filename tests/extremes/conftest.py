import pandas as pd
import pytest
from scipy.stats import rankdata


@pytest.fixture(scope="session")
def danube(real_data):
    """Stations × events, standardised as graphicalExtremes does at p = 0.9."""
    flows = pd.read_csv(real_data / "reference/danube/data_clustered.csv").drop(columns="year").to_numpy().T
    return 0.1 / (1 - rankdata(flows, "ordinal", axis=1) / (flows.shape[1] + 1))
