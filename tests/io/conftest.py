import io

import pytest

from lmomkit.io import read


@pytest.fixture(scope="session")
def parse():
    """Read a synthetic file given as text or bytes."""

    def parse(content, **options):
        return read(
            io.BytesIO(content.encode() if isinstance(content, str) else content), **options
        )

    return parse


@pytest.fixture(scope="session")
def only(parse):
    """The one record in a synthetic file."""

    def only(content, **options):
        (record,) = parse(content, **options).values()
        return record

    return only
