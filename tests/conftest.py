import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    for item in items:
        if "shared" in item.fixturenames:
            item.add_marker(pytest.mark.shared)


@pytest.fixture(scope="session")
def shared():
    """The folder of public records and reference results, which the repository does not carry."""
    folder = Path(os.environ.get("LMOMKIT_SHARED", Path(__file__).parents[2] / "shared"))
    if not (folder / "data").is_dir():
        stop = pytest.fail if os.environ.get("LMOMKIT_REQUIRE_SHARED") else pytest.skip
        stop("the public records are absent; set LMOMKIT_SHARED to their folder")
    return folder


@pytest.fixture
def figures(monkeypatch):
    """Each figure that is saved during the test, so that what it shows can be read back."""
    from matplotlib.figure import Figure

    saved, save = [], Figure.savefig

    def save_and_keep(figure, *arguments, **options):
        saved.append(figure)
        return save(figure, *arguments, **options)

    monkeypatch.setattr(Figure, "savefig", save_and_keep)
    return saved
