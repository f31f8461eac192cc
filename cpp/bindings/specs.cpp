#include <algorithm>

#include "bindings/common.hpp"

namespace lmomkit::bindings {
namespace {

// The enumerator whose name stands at its position in `names`.
template <class Enum>
Enum named(const std::string& name, std::initializer_list<std::string_view> names) {
    const auto found = std::ranges::find(names, name);
    require(found != names.end(), "unknown name");
    return Enum(found - names.begin());
}

Method make_method(const std::string& kind, int lower, int upper, int points, double p,
                   double alpha, const std::string& quantile, double position, bool regress_data) {
    const Method method{named<MethodKind>(kind, {"trimmed", "quick", "beta", "alpha", "likelihood",
                                                 "product", "least-squares"}),
                        lower,
                        upper,
                        points,
                        p,
                        alpha,
                        named<QuantileKind>(quantile, {"kernel", "kernel-raw", "kernel-integral",
                                                       "linear", "harrell-davis"}),
                        position,
                        regress_data};
    require(lower >= 0 && upper >= 0 && lower + upper <= 1000, "the trimming is out of range");
    require(method.kind != MethodKind::quick || (alpha > 0 && alpha <= 0.5 && p >= 0),
            "alpha or p is out of range");
    return method;
}

ScoreSpec make_score(const std::string& statistic, double position, double from, double to,
                     int classes, int points) {
    require(classes >= 0 && points >= 0, "a count is negative");
    return {named<Statistic>(statistic, {"first", "l-kurtosis", "rr", "madi", "ppc", "chi-square",
                                         "kolmogorov-smirnov", "anderson-darling", "log-likelihood",
                                         "divergence", "ise"}),
            position,
            from,
            to,
            classes,
            points};
}

}  // namespace

void bind_specs(py::module_& module) {
    using namespace py::literals;
    py::class_<Method>(module, "Method")
        .def(py::init(&make_method), "kind"_a, "lower"_a = 0, "upper"_a = 0, "points"_a = 0,
             "p"_a = 0.0, "alpha"_a = 0.0, "quantile"_a = "kernel", "position"_a = 0.0,
             "regress_data"_a = false)
        .def("fewest_values", &Method::fewest_values);
    py::class_<EstimatorSpec>(module, "Estimator")
        .def(py::init<std::string, Method, bool, double>());
    py::class_<ScoreSpec>(module, "Score")
        .def(py::init(&make_score), "statistic"_a, "position"_a = 0.0, "start"_a = 0.0,
             "stop"_a = 1.0, "classes"_a = 0, "points"_a = 0);
    py::class_<ProcedureSpec>(module, "Procedure")
        .def(py::init([](std::vector<EstimatorSpec> candidates, ScoreSpec score) {
            require(!candidates.empty(), "there is no candidate");
            return ProcedureSpec{std::move(candidates), score};
        }));
}

}  // namespace lmomkit::bindings
