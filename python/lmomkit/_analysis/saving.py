"""A fit in a saved file, with or without covariates."""

from dataclasses import replace
from typing import Any

import numpy as np

from lmomkit._analysis.censored import require_censored_method
from lmomkit._analysis.fit import Fit
from lmomkit._analysis.index import IndexFit, index_spec
from lmomkit._analysis.nonstationary import NonstationaryFit
from lmomkit._analysis.regression import check_offered, checked_terms
from lmomkit._analysis.result import BatchResult, parts_of
from lmomkit._base.documents import array_of
from lmomkit._base.errors import Status
from lmomkit._batch.adapter import Results, Source
from lmomkit._batch.chunks import Arrays
from lmomkit._batch.labels import Labels, Unlabelled
from lmomkit._batch.saving import decode_labels, encode_labels
from lmomkit._kernels.censored import check_years, detail_names
from lmomkit._kernels.fitting import FitSpec, fit_spec
from lmomkit._kernels.regression import FORMS, RegressionSpec
from lmomkit._models import saving as models
from lmomkit._models.levels import Tail, is_upper
from lmomkit._models.methods import EMA
from lmomkit._models.parameters import from_table, table_of, traits
from lmomkit._models.zeros import ZeroInflated
from lmomkit._records.kinds import Kinds, SampleKind

_OF_CENSORED = ("details", "years")


def encode_fit(fit: Fit) -> dict[str, Any]:
    spec, results, _ = parts_of(fit.to_numpy())
    document = _encode_arrays(spec, results.arrays) | _encode_context(fit)
    # With a type of its own, a release that does not know these refuses it, and cannot misread it.
    if further := {key: results.arrays[key] for key in _OF_CENSORED if key in results.arrays}:
        return document | {"type": "censored-fit", **further}
    return document | ({"type": "fit-with-zeros", "p0": results.arrays["p0"]} if spec.zeros else {})


def _encode_context(result: BatchResult) -> dict[str, Any]:
    _, results, kinds = parts_of(result)
    labels = results.source.labels
    document = {} if isinstance(labels, Unlabelled) else {"labels": encode_labels(labels)}
    return document | ({"samples": list(map(vars, kinds))} if kinds else {})


def _encode_arrays(spec: FitSpec, arrays: Arrays) -> dict[str, Any]:
    second, used = None, arrays["status"] == Status.FALLBACK
    if "fallback_params" in arrays and used.any():
        status = np.where(used, Status.OK, Status.OUT_OF_RANGE)
        own = arrays | {"params": arrays["fallback_params"], "status": status}
        second = _encode_arrays(spec.parts["fallback_params"], own)
    return models.encode_distribution(from_table(spec.family, arrays["params"])) | {
        "type": "fit",
        "method": models.encode_method(spec.method),
        **{name: arrays[name] for name in ("status", "n", "excluded")},
        "fixed_loc": spec.fixed_loc,
        "fallback": spec.fallback and models.encode_family(spec.fallback.family.name),
        "fallback_fit": second,
    }


def decode_fit(document: dict[str, Any]) -> Fit:
    return Fit(*_decode_parts(document))


def decode_censored_fit(document: dict[str, Any]) -> Fit:
    spec, results, kinds = _decode_parts(document)
    require_censored_method(spec.method, spec.zeros)
    arrays, shape = results.arrays, results.source.labels.shape
    arrays["details"] = array_of(document["details"], (len(detail_names(spec.method)), *shape))
    if "years" in document or not isinstance(spec.method, EMA):
        arrays["years"] = array_of(document["years"], (len(document["years"]), 5, *shape))
        check_years(arrays["years"], arrays["n"])
    return Fit(spec, results, kinds)


def _decode_parts(document: dict[str, Any]) -> tuple[FitSpec, Results, Kinds]:
    dist, second = models.decode_distribution(document), document["fallback_fit"]
    method = models.decode_method(document["method"])
    spec = fit_spec(
        type(dist), method, document["fixed_loc"], document["fallback"], "p0" in document
    )
    status = array_of(document["status"], dist.shape, np.uint8)
    Status(status.max(initial=0))
    if spec.fallback is None and (status == Status.FALLBACK).any():
        raise ValueError("a series fell back, but the fit has no fallback")
    counts = {name: array_of(document[name], dist.shape, np.int32) for name in ("n", "excluded")}
    arrays = {"params": table_of(dist), "status": status, **counts}
    if spec.zeros:
        arrays["p0"] = array_of(document["p0"], dist.shape)
        ZeroInflated(dist, arrays["p0"])  # checks it
    add_fallback_params(spec, arrays, second and table_of(models.decode_distribution(second)))
    labels = _decode_labels(document, dist.shape)
    kinds = tuple(map(_decode_kind, document.get("samples", ())))
    return spec, Results(arrays, Source(labels)), kinds


def encode_nonstationary(model: NonstationaryFit) -> dict[str, Any]:
    """That of the fit at the centres of the covariates, and more."""
    spec, results, _ = parts_of(model.to_numpy())
    arrays, covariates = results.arrays, spec.covariates(results.arrays)
    return (
        _encode_arrays(spec.fit, arrays)
        | _encode_context(model)
        | {
            "type": "nonstationary-fit",
            "terms": spec.terms,
            "permutations": spec.permutations,
            "seed": spec.seed,
            "sample_axis": str(spec.sample_axis[0]),
            **{
                name: arrays[name]
                for name in ("slopes", "centres", "log_likelihood", "p", "values")
            },
            "covariates": {name: covariates[name] for name in spec.names},
        }
    )


def decode_nonstationary(document: dict[str, Any]) -> NonstationaryFit:
    fit, results, kinds = _decode_parts(document)
    terms = tuple((str(form), str(name)) for form, name in document["terms"])
    if (
        checked_terms({form: {name: 0 for own, name in terms if own == form} for form in FORMS})
        != terms
    ):
        raise ValueError("the terms are out of order")
    check_offered(fit, {form for form, _ in terms})
    shape, length = results.arrays["status"].shape, len(document["values"])
    rows = {"slopes": (len(terms),), "centres": (len(terms),), "values": (length,)}
    for name in (*rows, "log_likelihood", "p"):
        results.arrays[name] = array_of(document[name], rows.get(name, ()) + shape)
    shared = {}
    for name in dict.fromkeys(name for _, name in terms):
        column = document["covariates"][name]
        if np.ndim(column) == 1:
            shared[name] = array_of(column, length)
        else:
            results.arrays[f"covariate {name}"] = array_of(column, (length, *shape))
    draws = int(document["permutations"]), int(document["seed"])
    spec = RegressionSpec(fit, terms, shared, *draws, (str(document["sample_axis"]), None))
    return NonstationaryFit(spec, results, kinds)


def encode_index_fit(fits: IndexFit) -> dict[str, Any]:
    """That of a fit with zeros, whose first axis is of the seasons."""
    spec, results, _ = parts_of(fits.to_numpy())
    settings = {name: value for name, value in vars(spec).items() if name != "fit"}
    document = _encode_arrays(spec.fit, results.arrays) | _encode_context(fits)
    return document | {"type": "index-fit", "p0": results.arrays["p0"], **settings}


def decode_index_fit(document: dict[str, Any]) -> IndexFit:
    fit, results, _ = _decode_parts({key: document[key] for key in document if key != "labels"})
    period, *shape = results.arrays["status"].shape
    settings = document["zeros"], document["min_values"]
    spec = index_spec(document["window"], fit.family, fit.method, period, *settings)
    spec = replace(spec, is_dated=bool(document["is_dated"]))
    if not fit.zeros:
        raise ValueError("p0 is missing")
    return IndexFit(spec, Results(results.arrays, Source(_decode_labels(document, tuple(shape)))))


def _decode_labels(document: dict[str, Any], shape: tuple[int, ...]) -> Labels:
    labels = decode_labels(document["labels"]) if "labels" in document else Unlabelled(shape)
    if labels.shape != shape:
        raise ValueError(f"the labels have shape {labels.shape}, and the fit {shape}")
    return labels


def _decode_kind(document: dict[str, Any]) -> SampleKind:
    tail: Tail = "upper" if is_upper(document["tail"]) else "lower"
    return SampleKind(str(document["description"]), float(document["rate"]), tail)


def add_fallback_params(spec: FitSpec, arrays: Arrays, table: Any) -> None:
    """A stored `table` may be absent if no series fell back, and may cover those that did not."""
    if part := spec.parts.get("fallback_params"):
        absent = np.full((len(traits(part.family).parameters), *arrays["status"].shape), np.nan)
        used = arrays["status"] == Status.FALLBACK
        arrays["fallback_params"] = absent if table is None else np.where(used, table, absent)
