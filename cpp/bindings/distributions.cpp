#include "bindings/common.hpp"

namespace lmomkit::bindings {
namespace {

constexpr Name<api::Function> function_names[] = {
    {"pdf", api::Function::pdf}, {"logpdf", api::Function::logpdf},
    {"cdf", api::Function::cdf}, {"logcdf", api::Function::logcdf},
    {"sf", api::Function::sf},   {"logsf", api::Function::logsf},
    {"ppf", api::Function::ppf}, {"isf", api::Function::isf},
};

Doubles evaluate(const FamilyId& family, const Doubles& params, std::string_view name,
                 const Doubles& x, int threads) {
    const api::Distributions distributions = distributions_of(family, params);
    const api::Function function = function_named(name);
    require(x.ndim() == 2, "x must be a matrix");
    const std::size_t rows = x.shape(0), x_columns = x.shape(1), size = distributions.size;
    require(x_columns == 1 || size == 1 || x_columns == size, "x does not match the distributions");
    Doubles out = empty<double>(rows, size == 1 ? x_columns : size);
    if (out.size() > 0)
        released(threads, [&](const Execution& run) {
            api::evaluate(distributions, function, x.data(), rows, x_columns, out.mutable_data(),
                          run);
        });
    return out;
}

template <auto Compute>
Doubles two_numbers(const FamilyId& family, const Doubles& params, int threads) {
    const api::Distributions distributions = distributions_of(family, params);
    Doubles out = empty<double>(2, distributions.size);
    released(threads,
             [&](const Execution& run) { Compute(distributions, out.mutable_data(), run); });
    return out;
}

Doubles population_moments(const FamilyId& family, const Doubles& params, const Method& method,
                           std::size_t count, int threads) {
    check_count(method, count);
    const api::Distributions distributions = distributions_of(family, params);
    Doubles out = empty<double>(count, distributions.size);
    released(threads, [&](const Execution& run) {
        api::population_moments(distributions, method, count, out.mutable_data(), run);
    });
    return out;
}

py::tuple from_moments(const EstimatorSpec& spec, const Doubles& moments, const MaybeDoubles& locs,
                       int threads) {
    require(moments.ndim() == 2, "the moments must be a matrix");
    const std::size_t size = moments.shape(1);
    Doubles params = empty<double>(api::parameter_count(spec.family), size);
    Statuses status(size);
    released(threads, [&](const Execution& run) {
        api::from_moments(spec, moments.data(), moments.shape(0), size, sized(locs, size),
                          params.mutable_data(), statuses_in(status), run);
    });
    return py::make_tuple(params, status);
}

Doubles distance(const FamilyId& family, const Doubles& params, const ScoreSpec& spec,
                 const Doubles& reference, int threads) {
    const api::Distributions distributions = distributions_of(family, params);
    const std::size_t references = reference.size() == 2 * spec.points ? 1 : distributions.size;
    Doubles out(distributions.size);
    released(threads, [&](const Execution& run) {
        api::distance(distributions, spec, sized(reference, 2 * spec.points * references),
                      references, out.mutable_data(), run);
    });
    return out;
}

}  // namespace

api::Function function_named(std::string_view name) { return named(name, function_names); }

void bind_distributions(py::module_& module) {
    module.def("evaluate", evaluate)
        .def("support", two_numbers<api::support>)
        .def("mean_and_std", two_numbers<api::mean_and_std>)
        .def("population_moments", population_moments)
        .def("from_moments", from_moments)
        .def("distance", distance);
}

}  // namespace lmomkit::bindings
