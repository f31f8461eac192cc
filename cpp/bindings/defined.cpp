#include "bindings/common.hpp"

namespace lmomkit::bindings {
namespace {

constexpr const char* question_names[] = {"quantile", "logit", "log_density", "tails"};
constexpr const char* verdict_names[] = {"unique", "no moments", "flat", "turns", "folds"};

// answer(question, x, shapes) is called from the core's threads, which do not hold the GIL.
OwnFamily define(int shapes, bool symmetric, const std::array<std::array<double, 2>, 2>& ranges,
                 const py::function& answer) {
    require(shapes >= 0 && shapes <= 2, "there are too many shapes");
    const std::shared_ptr<py::function> held(new py::function(answer), [](py::function* function) {
        const py::gil_scoped_acquire gil;
        delete function;
    });
    const auto ask = [held](Question question, const double* x, const double* values,
                            std::size_t groups, std::size_t rows, double* out) {
        const py::gil_scoped_acquire gil;
        const std::size_t one = 1, two = 2, width = api::lane_count();
        const Doubles found =
            (*held)(question_names[int(question)], Doubles({groups, rows, width}, x),
                    Doubles({two, groups, one, width}, values));
        std::copy_n(sized(found, groups * rows * width), found.size(), out);
    };
    return {api::define_family({shapes, symmetric, ranges, ask})};
}

py::tuple identify(const EstimatorSpec& spec) {
    const Identification found =
        released(1, [&](const Execution& run) { return api::identify(spec, run); });
    return py::make_tuple(verdict_names[found.verdict], found.shape);
}

}  // namespace

void bind_defined(py::module_& module) {
    py::class_<OwnFamily>(module, "Family").def(py::init(&define));
    module.attr("edge_tail") = edge_tail;
    module.def("identify", identify);
}

}  // namespace lmomkit::bindings
