"""The sample moments of each series of a batch."""

from lmomkit import _core
from lmomkit._batch.chunks import Arrays
from lmomkit._batch.series import Batch
from lmomkit._models.methods import Method, native


def native_weights(method: Method | str) -> _core.Method:
    """A method, or a kind of probability-weighted moment, as the core takes it."""
    return _core.Method(method) if isinstance(method, str) else native(method)


def sample_moments(method: Method | str, count: int, ratios: bool, batch: Batch) -> Arrays:
    """The arrays "moments", shaped (count, *batch), and "status"."""
    weights = native_weights(method)
    moments, status, present = batch.run(
        lambda series, _, threads: _core.moments(series, weights, count, ratios, threads), count
    )
    batch.check_present(present)
    return {"moments": moments, "status": status}
