#include <bit>

#include "bindings/common.hpp"

namespace lmomkit::bindings {
namespace {

// (values, mask, starts, presorted, propagate). The sample axis of `values` comes first.
using Data =
    std::tuple<py::array, std::optional<py::array>, std::optional<Array<std::int64_t>>, bool, bool>;

Strided strided(const py::array& array) {
    Strided view{static_cast<const char*>(array.data()),
                 array.strides(0),
                 {array.strides() + 1, array.strides() + array.ndim()}};
    if (view.strides.empty()) view.strides.push_back(0);
    return view;
}

Series series_of(const Data& data) {
    const auto& [values, mask, starts, presorted, propagate] = data;
    const py::dtype type = values.dtype();
    const std::size_t item = type.itemsize();
    require(values.ndim() >= 1 && values.shape(0) < 1 << 30, "a series is too long");
    require(
        item <= 8 && (type.kind() == 'f' ? item >= 4 : type.kind() == 'i' || type.kind() == 'u'),
        "unsupported dtype");

    Series series;
    series.values = strided(values);
    series.kind = type.kind();
    series.item_size = item;
    series.swapped = type.byteorder() == (std::endian::native == std::endian::little ? '>' : '<');
    series.shape.assign(values.shape() + 1, values.shape() + values.ndim());
    series.length = values.shape(0);
    series.presorted = presorted;
    series.propagate = propagate;
    if (mask) {
        require(!starts && mask->itemsize() == 1 && mask->ndim() == values.ndim() &&
                    std::equal(values.shape(), values.shape() + values.ndim(), mask->shape()),
                "the mask does not match");
        series.mask = strided(*mask);
    }
    if (starts) {
        const auto offsets = span_of(*starts);
        require(values.ndim() == 1 && !offsets.empty() && offsets.front() >= 0 &&
                    offsets.back() <= values.shape(0) && std::ranges::is_sorted(offsets),
                "the offsets do not match");
        series.starts = offsets.data();
        series.shape = {offsets.size() - 1};
        series.length = 0;
        for (std::size_t i = 1; i < offsets.size(); ++i)
            series.length = std::max<std::size_t>(series.length, offsets[i] - offsets[i - 1]);
    }
    if (series.shape.empty()) series.shape = {1};
    for (const std::size_t extent : series.shape) series.size *= extent;
    require(!presorted || (!mask && !starts && series.kind == 'f' && item == 8 && !series.swapped &&
                           series.values.step == 8),
            "presorted series must be contiguous doubles");
    return series;
}

// An array shaped like the batch, after a leading axis of `rows` if that is given.
template <class T>
Array<T> batch_of(const Data& data, const Series& series, std::optional<std::size_t> rows = {}) {
    std::vector<py::ssize_t> shape;
    if (rows) shape.push_back(py::ssize_t(*rows));
    if (std::get<0>(data).ndim() > 1 || series.starts)
        shape.insert(shape.end(), series.shape.begin(), series.shape.end());
    return Array<T>(std::move(shape));
}

struct FitArrays {
    Doubles params;
    Statuses status;
    Counts excluded;

    FitArrays(const EstimatorSpec& spec, const Data& data, const Series& series)
        : params(batch_of<double>(data, series, api::parameter_count(spec.family))),
          status(batch_of<std::uint8_t>(data, series)),
          excluded(batch_of<std::int32_t>(data, series)) {}

    api::Fits view() {
        return {params.mutable_data(), statuses_in(status), excluded.mutable_data()};
    }
};

py::tuple moments(const Data& data, const Method& method, std::size_t count, bool ratios,
                  int threads) {
    check_count(method, count);
    const Series series = series_of(data);
    Doubles out = batch_of<double>(data, series, count);
    Statuses status = batch_of<std::uint8_t>(data, series);
    const std::size_t present = released(
        threads, [&, out = out.mutable_data(), status = statuses_in(status)](const Execution& run) {
            return api::sample_moments(series, method, count, ratios, out, status, run);
        });
    return py::make_tuple(out, status, present);
}

py::tuple fit(const Data& data, const EstimatorSpec& spec, const MaybeDoubles& locs, int threads) {
    const Series series = series_of(data);
    FitArrays fits(spec, data, series);
    Counts n = batch_of<std::int32_t>(data, series);
    released(threads,
             [&, locs = sized(locs, series.size), fits = fits.view(), n = n.mutable_data()](
                 const Execution& run) { api::fit(series, spec, locs, fits, n, run); });
    return py::make_tuple(fits.params, fits.status, fits.excluded, n);
}

py::tuple select(const Data& data, const ProcedureSpec& spec, const MaybeDoubles& reference,
                 int threads) {
    const Series series = series_of(data);
    require(reference || !needs_reference(spec.score.statistic), "the criterion needs a reference");
    py::list results;
    std::vector<api::Fits> views;
    for (const EstimatorSpec& candidate : spec.candidates) {
        FitArrays fits(candidate, data, series);
        views.push_back(fits.view());
        results.append(py::make_tuple(fits.params, fits.status, fits.excluded));
    }
    Doubles scores = batch_of<double>(data, series, views.size());
    Counts choice = batch_of<std::int32_t>(data, series), n = batch_of<std::int32_t>(data, series);
    Statuses status = batch_of<std::uint8_t>(data, series);
    released(threads, [&](const Execution& run) {
        api::select(series, spec, sized(reference, 2 * spec.score.points), views,
                    scores.mutable_data(), choice.mutable_data(), statuses_in(status),
                    n.mutable_data(), run);
    });
    return py::make_tuple(results, scores, choice, status, n);
}

py::tuple goodness(const Data& data, const FamilyId& family, const Doubles& params,
                   const ScoreSpec& spec, int threads) {
    const Series series = series_of(data);
    const api::Distributions distributions = distributions_of(family, params);
    require(distributions.size == 1 || distributions.size == series.size,
            "the distributions do not match the series");
    Doubles out = batch_of<double>(data, series);
    const std::size_t present = released(threads, [&](const Execution& run) {
        return api::goodness(series, distributions, spec, out.mutable_data(), run);
    });
    return py::make_tuple(out, present);
}

Doubles profile(const Data& data, const EstimatorSpec& spec, const Doubles& params,
                const Doubles& probabilities, bool upper, double z, int threads) {
    const Series series = series_of(data);
    require(spec.method.kind == MethodKind::likelihood, "cannot profile this");
    Doubles out = batch_of<double>(data, series, 2 * probabilities.size());
    released(threads, [&](const Execution& run) {
        api::profile(series, spec, sized(params, api::parameter_count(spec.family) * series.size),
                     {span_of(probabilities), upper}, z, out.mutable_data(), run);
    });
    return out;
}

// `grid` is [cell][alpha, p]; the other settings are those of the estimator's method.
Doubles tune(const Doubles& sorted, const EstimatorSpec& spec, const Doubles& grid,
             const ScoreSpec& score, int threads) {
    std::vector<Method> methods(grid.size() / 2, spec.method);
    for (const double* cell = grid.data(); Method& method : methods)
        method.alpha = *cell++, method.p = *cell++;
    Doubles scores(methods.size());
    released(threads, [&](const Execution& run) {
        api::tune(span_of(sorted), spec, methods, score, scores.mutable_data(), run);
    });
    return scores;
}

}  // namespace

void bind_samples(py::module_& module) {
    module.def("moments", moments)
        .def("fit", fit)
        .def("select", select)
        .def("goodness", goodness)
        .def("profile", profile)
        .def("tune", tune);
}

}  // namespace lmomkit::bindings
