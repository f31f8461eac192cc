#include "bindings/common.hpp"

namespace lmomkit::bindings {
namespace {

constexpr Name<MethodKind> method_names[] = {
    {"trimmed", MethodKind::trimmed},
    {"quick", MethodKind::quick},
    {"beta", MethodKind::pwm_beta},
    {"alpha", MethodKind::pwm_alpha},
    {"likelihood", MethodKind::likelihood},
    {"product", MethodKind::product},
    {"least-squares", MethodKind::least_squares},
};

constexpr Name<QuantileKind> quantile_names[] = {
    {"kernel", QuantileKind::kernel},
    {"kernel-raw", QuantileKind::kernel_raw},
    {"kernel-integral", QuantileKind::kernel_integral},
    {"linear", QuantileKind::linear},
    {"harrell-davis", QuantileKind::harrell_davis},
};

constexpr Name<Statistic> statistic_names[] = {
    {"first", Statistic::first_that_fits},
    {"l-kurtosis", Statistic::kurtosis},
    {"rr", Statistic::rr},
    {"madi", Statistic::madi},
    {"ppc", Statistic::ppc},
    {"chi-square", Statistic::chi_square},
    {"kolmogorov-smirnov", Statistic::kolmogorov_smirnov},
    {"anderson-darling", Statistic::anderson_darling},
    {"log-likelihood", Statistic::log_likelihood},
    {"aic", Statistic::aic},
    {"aicc", Statistic::aicc},
    {"bic", Statistic::bic},
    {"divergence", Statistic::divergence},
    {"ise", Statistic::ise},
};

Method make_method(const std::string& kind, int lower, int upper, int points, double p,
                   double alpha, const std::string& quantile, double position, bool regress_data,
                   std::pair<double, double> prior) {
    const Method method{named(kind, method_names),
                        lower,
                        upper,
                        points,
                        p,
                        alpha,
                        named(quantile, quantile_names),
                        position,
                        regress_data,
                        {prior.first, prior.second}};
    require(lower >= 0 && upper >= 0 && lower + upper <= 1000, "the trimming is out of range");
    require(method.kind != MethodKind::quick || (alpha > 0 && alpha <= 0.5 && p >= 0),
            "alpha or p is out of range");
    return method;
}

ScoreSpec make_score(const std::string& statistic, double position, double from, double to,
                     int classes, int points, bool fixed_loc, bool for_test) {
    require(classes >= 0 && points >= 0, "a count is negative");
    return {named(statistic, statistic_names),
            position,
            from,
            to,
            classes,
            points,
            fixed_loc,
            for_test};
}

}  // namespace

void bind_specs(py::module_& module) {
    using namespace py::literals;
    py::class_<Method>(module, "Method")
        .def(py::init(&make_method), "kind"_a, "lower"_a = 0, "upper"_a = 0, "points"_a = 0,
             "p"_a = 0.0, "alpha"_a = 0.0, "quantile"_a = "kernel", "position"_a = 0.0,
             "regress_data"_a = false, "prior"_a = std::pair(0.0, 0.0))
        .def("fewest_values", &Method::fewest_values);
    py::class_<EstimatorSpec>(module, "Estimator").def(py::init<FamilyId, Method, bool, double>());
    py::class_<ScoreSpec>(module, "Score")
        .def(py::init(&make_score), "statistic"_a, "position"_a = 0.0, "start"_a = 0.0,
             "stop"_a = 1.0, "classes"_a = 0, "points"_a = 0, "fixed_loc"_a = false,
             "for_test"_a = false);
    py::class_<ProcedureSpec>(module, "Procedure")
        .def(py::init([](std::vector<EstimatorSpec> candidates, ScoreSpec score) {
            require(!candidates.empty(), "there is no candidate");
            return ProcedureSpec{std::move(candidates), score};
        }));
}

}  // namespace lmomkit::bindings
