#include <cmath>

#include "bindings/common.hpp"

namespace lmomkit::bindings {
namespace {

// From an array [record][row][the fields of Years].
api::CensoredRecords records_of(const Doubles& years) {
    require(years.ndim() == 3 && years.shape(2) == sizeof(Years) / sizeof(double) &&
                std::ranges::none_of(span_of(years), [](double x) { return std::isnan(x); }),
            "expected the years of each record");
    return {reinterpret_cast<const Years*>(years.data()), std::size_t(years.shape(0)),
            std::size_t(years.shape(1))};
}

// The parameters, the statuses, how many values are excluded, and `rows` of figures.
template <class Work>
py::tuple with_fits(std::size_t parameters, std::size_t rows, std::size_t size, int threads,
                    Work work) {
    Doubles params = empty<double>(parameters, size), figures = empty<double>(rows, size);
    Statuses status(size);
    Counts excluded(size);
    const api::Fits fits{params.mutable_data(), statuses_in(status), excluded.mutable_data()};
    released(threads, [&](const Execution& run) { work(fits, figures.mutable_data(), run); });
    return py::make_tuple(params, status, excluded, figures);
}

py::tuple fit_censored(const Doubles& years, const EstimatorSpec& spec, const MaybeDoubles& locs,
                       int threads) {
    const api::CensoredRecords records = records_of(years);
    require(spec.method.kind == MethodKind::likelihood, "cannot fit this");
    return with_fits(api::parameter_count(spec.family), 1, records.size, threads,
                     [&](const api::Fits& fits, double* figures, const Execution& run) {
                         api::fit(records, spec, sized(locs, records.size), fits, figures, run);
                     });
}

Doubles profile_censored(const Doubles& years, const EstimatorSpec& spec, const Doubles& params,
                         const Doubles& probabilities, bool upper, double z, int threads) {
    const api::CensoredRecords records = records_of(years);
    require(spec.method.kind == MethodKind::likelihood, "cannot profile this");
    Doubles out = empty<double>(2, probabilities.size(), records.size);
    released(threads, [&](const Execution& run) {
        api::profile(records, spec, sized(params, api::parameter_count(spec.family) * records.size),
                     {span_of(probabilities), upper}, z, out.mutable_data(), run);
    });
    return out;
}

py::tuple expected_moments(const Doubles& years, const EmaSpec& spec, int threads) {
    const api::CensoredRecords records = records_of(years);
    return with_fits(3, api::ema_details, records.size, threads,
                     [&](const api::Fits& fits, double* details, const Execution& run) {
                         api::expected_moments(records, spec, fits, details, run);
                     });
}

py::tuple cohn_limits(const Doubles& years, const EmaSpec& spec, const Doubles& params,
                      const Doubles& details, const Doubles& probabilities, bool upper, double tail,
                      int threads) {
    const api::CensoredRecords records = records_of(years);
    require(tail > 0 && tail < 0.5, "there is no interval to find");
    Doubles out = empty<double>(2, probabilities.size(), records.size);
    Counts unmatched(records.size);
    released(threads, [&](const Execution& run) {
        api::cohn_limits(records, spec, sized(params, 3 * records.size),
                         sized(details, api::ema_details * records.size),
                         {span_of(probabilities), upper}, tail, out.mutable_data(),
                         unmatched.mutable_data(), run);
    });
    return py::make_tuple(out, unmatched);
}

}  // namespace

void bind_censored(py::module_& module) {
    py::class_<EmaSpec>(module, "Ema").def(py::init<double, double, double, bool>());
    module.def("fit_censored", fit_censored)
        .def("profile_censored", profile_censored)
        .def("expected_moments", expected_moments)
        .def("cohn_limits", cohn_limits);
}

}  // namespace lmomkit::bindings
