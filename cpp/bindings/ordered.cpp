// Trends and regressions, which take each series in its own order: an array [series][value].
#include "bindings/common.hpp"

namespace lmomkit::bindings {
namespace {

api::Rows rows_of(const Doubles& array) {
    require(array.ndim() == 2 && array.shape(1) < 1 << 30, "expected a series in each row");
    return {array.data(), std::size_t(array.shape(0)), std::size_t(array.shape(1))};
}

// One for each slope. Each has one row, or a row for each series.
std::vector<api::Rows> covariates_of(const std::vector<Doubles>& arrays, const RegressionSpec& spec,
                                     std::size_t size) {
    require(arrays.size() == spec.slopes(), "expected a covariate for each slope");
    std::vector<api::Rows> found;
    for (const Doubles& array : arrays) {
        const api::Rows& rows = found.emplace_back(rows_of(array));
        require((rows.count == 1 || rows.count == size) && rows.length == found[0].length,
                "the covariates do not match");
    }
    return found;
}

using Records = std::tuple<Doubles, std::vector<Doubles>, MaybeDoubles>;  // x, covariates, locs
using Fitted = std::tuple<Doubles, Doubles, Doubles>;                     // params, slopes, centres
using Wanted = std::tuple<std::vector<Doubles>, Doubles, bool>;  // at, probabilities, upper

class ObservedRecords : public api::Observed {
  public:
    ObservedRecords(const Records& records, const RegressionSpec& spec) {
        x = rows_of(std::get<0>(records));
        covariates = held_ = covariates_of(std::get<1>(records), spec, x.count);
        locs = sized(std::get<2>(records), x.count);
        require(held_[0].length == x.length, "the covariates do not match the series");
    }

  private:
    std::vector<api::Rows> held_;
};

class WantedLevels : public api::MovingLevels {
  public:
    WantedLevels(const Wanted& wanted, const RegressionSpec& spec, std::size_t size) {
        at = held_ = covariates_of(std::get<0>(wanted), spec, size);
        count = rows_of(std::get<1>(wanted)).count;
        probabilities = sized(std::get<1>(wanted), count * size);
        upper = std::get<2>(wanted);
        require(count > 0 && steps() > 0, "no level is wanted");
    }
    std::size_t steps() const { return held_[0].length; }

  private:
    std::vector<api::Rows> held_;
};

api::Regressions regressions_of(const Fitted& fitted, const RegressionSpec& spec,
                                std::size_t size) {
    const auto& [params, slopes, centres] = fitted;
    return {sized(params, api::parameter_count(spec.estimator.family) * size),
            sized(slopes, spec.slopes() * size), sized(centres, spec.slopes() * size), size};
}

RegressionSpec make_regression(const EstimatorSpec& estimator, std::size_t shifts,
                               std::size_t stretches, bool about_loc) {
    require(shifts <= most_slopes && stretches <= most_slopes - shifts && shifts + stretches > 0,
            "the count of slopes is out of range");
    return {estimator, shifts, stretches, about_loc};
}

py::tuple trend(const Doubles& values, const Doubles& times, int threads) {
    const api::Rows x = rows_of(values), when = rows_of(times);
    require(when.length == x.length && (when.count == 1 || when.count == x.count),
            "the times do not match");
    Doubles out = empty<double>(api::trend_figures, x.count);
    Statuses status(x.count);
    Counts n(x.count);
    released(threads, [&](const Execution& run) {
        api::trend(x, when, out.mutable_data(), statuses_in(status), n.mutable_data(), run);
    });
    return py::make_tuple(out, status, n);
}

py::tuple regress(const Records& records, const RegressionSpec& spec, const Draws& draws,
                  int threads) {
    const ObservedRecords observed(records, spec);
    const std::size_t size = observed.x.count;
    Doubles params = empty<double>(api::parameter_count(spec.estimator.family), size);
    Doubles slopes = empty<double>(spec.slopes(), size),
            centres = empty<double>(spec.slopes(), size);
    Doubles log_likelihood(size), evidence(size);
    Statuses status(size);
    Counts n(size), excluded(size);
    const api::RegressionFits fits{
        {params.mutable_data(), slopes.mutable_data(), centres.mutable_data(), size},
        statuses_in(status),
        n.mutable_data(),
        excluded.mutable_data(),
        log_likelihood.mutable_data(),
        evidence.mutable_data()};
    released(threads, [&](const Execution& run) {
        api::regress(observed, spec, replicates_of(draws), fits, run);
    });
    return py::make_tuple(params, slopes, centres, status, n, excluded, log_likelihood, evidence);
}

Doubles profile_regression(const Records& records, const RegressionSpec& spec, const Fitted& fitted,
                           const Wanted& wanted, double z, int threads) {
    const ObservedRecords observed(records, spec);
    const api::Regressions fits = regressions_of(fitted, spec, observed.x.count);
    const WantedLevels levels(wanted, spec, fits.size);
    require(spec.estimator.method.kind == MethodKind::likelihood, "cannot profile this");
    Doubles out = empty<double>(2, levels.count * levels.steps(), fits.size);
    released(threads, [&](const Execution& run) {
        api::profile(observed, spec, fits, levels, z, out.mutable_data(), run);
    });
    return out;
}

py::tuple bootstrap_regression(const Records& records, const RegressionSpec& spec,
                               const Fitted& fitted, const MaybeDoubles& estimates,
                               const Wanted& wanted, const Draws& draws, double tail, int threads) {
    const ObservedRecords observed(records, spec);
    const api::Regressions fits = regressions_of(fitted, spec, observed.x.count);
    const WantedLevels levels(wanted, spec, fits.size);
    return with_limits(tail, levels.count / 3 * levels.steps(), fits.size, threads,
                       [&](const api::Limits& limits, const Execution& run) {
                           api::bootstrap(observed, spec, fits, sized(estimates, 4 * fits.size),
                                          levels, replicates_of(draws), limits, run);
                       });
}

Doubles design_life_level(const RegressionSpec& spec, const Fitted& fitted, const Wanted& wanted,
                          int threads) {
    const api::Regressions fits = regressions_of(fitted, spec, rows_of(std::get<0>(fitted)).length);
    const WantedLevels levels(wanted, spec, fits.size);
    Doubles out(fits.size);
    released(threads, [&](const Execution& run) {
        api::design_life_level(spec, fits, levels, out.mutable_data(), run);
    });
    return out;
}

}  // namespace

void bind_ordered(py::module_& module) {
    module.attr("most_slopes") = most_slopes;
    py::class_<RegressionSpec>(module, "Regression").def(py::init(&make_regression));
    module.def("trend", trend)
        .def("regress", regress)
        .def("profile_regression", profile_regression)
        .def("bootstrap_regression", bootstrap_regression)
        .def("design_life_level", design_life_level);
}

}  // namespace lmomkit::bindings
