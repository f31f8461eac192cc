// Python validates what users pass. The checks here guard memory only.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <optional>
#include <string_view>
#include <tuple>
#include <utility>

#include "api.hpp"

namespace lmomkit::bindings {

struct OwnFamily {
    FamilyId id;
};

}  // namespace lmomkit::bindings

// Python gives a built-in family by its name, and a defined one as an object.
template <>
struct pybind11::detail::type_caster<lmomkit::FamilyId> {
    PYBIND11_TYPE_CASTER(lmomkit::FamilyId, const_name("Family"));

    bool load(handle source, bool) {
        if (PyUnicode_CheckExact(source.ptr()))
            value = source.cast<std::string>();
        else if (isinstance<lmomkit::bindings::OwnFamily>(source))
            value = source.cast<const lmomkit::bindings::OwnFamily&>().id;
        else
            return false;
        return true;
    }
};

namespace lmomkit::bindings {

namespace py = pybind11;

template <class T>
using Array = py::array_t<T, py::array::c_style | py::array::forcecast>;
using Doubles = Array<double>;
using Counts = Array<std::int32_t>;
using Statuses = Array<std::uint8_t>;
using MaybeDoubles = std::optional<Doubles>;

void bind_specs(py::module_&);
void bind_samples(py::module_&);
void bind_distributions(py::module_&);
void bind_simulation(py::module_&);
void bind_studies(py::module_&);
void bind_ordered(py::module_&);
void bind_censored(py::module_&);
void bind_defined(py::module_&);
void bind_text(py::module_&);
void bind_short_calls(py::module_&);

api::Function function_named(std::string_view);

inline void require(bool condition, const char* what) {
    if (!condition) throw py::value_error(what);
}

// Python passes an enumerator by name, so that nothing hangs on the order of an enum.
template <class Enum>
using Name = std::pair<std::string_view, Enum>;

template <class Enum, std::size_t Count>
Enum named(std::string_view name, const Name<Enum> (&names)[Count]) {
    for (const auto& [known, value] : names)
        if (known == name) return value;
    throw py::value_error("unknown name " + std::string(name));
}

template <class T, class... Sizes>
Array<T> empty(Sizes... sizes) {
    return Array<T>(std::vector<py::ssize_t>{py::ssize_t(sizes)...});
}

inline Status* statuses_in(Statuses& array) {
    return reinterpret_cast<Status*>(array.mutable_data());
}

template <class T>
std::span<const T> span_of(const Array<T>& array) {
    return {array.data(), std::size_t(array.size())};
}

template <class T>
const T* sized(const Array<T>& array, std::size_t size) {
    require(std::size_t(array.size()) == size, "an array has the wrong size");
    return array.data();
}

inline const double* sized(const MaybeDoubles& array, std::size_t size) {
    return array ? sized(*array, size) : nullptr;
}

inline api::Distributions distributions_of(const FamilyId& family, const Doubles& params) {
    const std::size_t count = api::parameter_count(family);
    require(params.ndim() >= 1 && std::size_t(params.shape(0)) == count,
            "the family has another number of parameters");
    return {family, params.data(), std::size_t(params.size()) / count};
}

using Draws = std::tuple<std::uint64_t, std::uint64_t, std::size_t>;  // seed, first, count

inline api::Replicates replicates_of(const Draws& draws) {
    return std::make_from_tuple<api::Replicates>(draws);
}

inline void check_count(const Method& method, std::size_t count) {
    require(count >= 1 &&
                count <= (method.kind == MethodKind::quick ? most_quick_moments : most_moments),
            "too many moments");
}

// Runs work(execution) without the GIL, and lets Ctrl-C stop it.
template <class Work>
auto released(int threads, Work work) {
    const Execution execution{threads, [] {
                                  const py::gil_scoped_acquire gil;
                                  if (PyErr_CheckSignals() != 0) throw py::error_already_set();
                              }};
    const py::gil_scoped_release release;
    return work(execution);
}

// The bounds and the failures that work(limits, execution) writes.
template <class Work>
py::tuple with_limits(double tail, std::size_t probabilities, std::size_t items, int threads,
                      Work work) {
    require(probabilities > 0 && tail > 0 && tail < 0.5, "there is no interval to find");
    Doubles bounds = empty<double>(2, probabilities, items);
    Counts failures(items);
    released(threads, [&](const Execution& run) {
        work(api::Limits{tail, bounds.mutable_data(), failures.mutable_data()}, run);
    });
    return py::make_tuple(bounds, failures);
}

}  // namespace lmomkit::bindings
