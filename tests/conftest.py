import matplotlib
import pytest
from hypothesis import HealthCheck, settings

matplotlib.use("Agg")
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=25,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")

# Tests that take values to extremes on purpose, and the doubts about input that they may raise.
UNUSUAL, BY_POSITION = ".* is unusual", ".* has its spread by position"
EXPECTED_DOUBTS = {
    "tests/test_docs.py::test_page[results.md]": ["Too few rows"],
    "tests/test_docs.py::test_page[walk.md]": ["Too few rows"],
    "tests/test_docs.py::test_page[design.md]": ["Of Pf in"],
    "tests/water/": [UNUSUAL],
    "tests/slope/": [UNUSUAL],
    "tests/slope/finite/test_reliability.py": [BY_POSITION],
    "tests/slope/infinite/test_column_search.py": [
        "Layer . starts at",
        "time=1 is ignored",
        "alpha has a COV of 6",
    ],
    "tests/probability/test_copula.py": [BY_POSITION],
    "tests/reliability/test_failure_over_time.py": ["rain=.* is unusual"],
    "tests/reliability/test_long_runs.py": [BY_POSITION],
}


def pytest_collection_modifyitems(items):
    for item in items:
        for place, messages in EXPECTED_DOUBTS.items():
            for message in messages if item.nodeid.startswith(place) else ():
                item.add_marker(pytest.mark.filterwarnings(f"ignore:{message}"))


@pytest.fixture(autouse=True)
def close_figures():
    yield
    from matplotlib import pyplot

    pyplot.close("all")
