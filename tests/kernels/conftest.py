from pathlib import Path

import pytest


def pytest_collection_modifyitems(items):
    """No series may fail unnoticed, unless a test says that it expects some to."""
    for item in items:
        if item.path.is_relative_to(Path(__file__).parent) and not item.get_closest_marker(
            "filterwarnings"
        ):
            item.add_marker(pytest.mark.filterwarnings("error::lmomkit.FitWarning"))
