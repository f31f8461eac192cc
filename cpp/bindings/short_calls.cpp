// One series or one number, for a caller's loop. These keep the GIL, and return None for anything
// but the plain case with a plain result. The general entry then gives the errors and the warnings.
#include <cmath>
#include <cstring>

#include "bindings/common.hpp"

namespace lmomkit::bindings {
namespace {

// So that even a likelihood holds the GIL for well under a millisecond.
constexpr py::ssize_t longest_short_series = 512;

// pybind11 finds a dtype and allocates a shape and strides for each array, which takes as long as a
// fit.
py::object array_of(const double* values, std::size_t count, bool writeable) {
    static PyObject* const type = py::dtype::of<double>().release().ptr();
    const auto& numpy = py::detail::npy_api::get();
    Py_intptr_t shape = Py_intptr_t(count);
    Py_INCREF(type);
    PyObject* made = numpy.PyArray_NewFromDescr_(numpy.PyArray_Type_, type, 1, &shape, nullptr,
                                                 nullptr, 0, nullptr);
    if (!made) throw py::error_already_set();
    auto* array = py::detail::array_proxy(made);
    std::copy_n(values, count, reinterpret_cast<double*>(array->data));
    if (!writeable) array->flags &= ~numpy.NPY_ARRAY_WRITEABLE_;
    return py::reinterpret_steal<py::object>(made);
}

// A numpy.float64, which is a float with another type.
py::object scalar_of(double value) {
    static auto* const type = reinterpret_cast<PyTypeObject*>(
        py::object(py::dtype::of<double>().attr("type")).release().ptr());
    PyObject* made = type->tp_alloc(type, 0);
    if (!made) throw py::error_already_set();
    reinterpret_cast<PyFloatObject*>(made)->ob_fval = value;
    return py::reinterpret_steal<py::object>(made);
}

// A float, or an int that a float holds exactly.
std::optional<double> number_in(py::handle item) {
    if (PyFloat_Check(item.ptr())) return PyFloat_AS_DOUBLE(item.ptr());
    if (!PyLong_CheckExact(item.ptr())) return {};
    int overflow;
    const long long whole = PyLong_AsLongLongAndOverflow(item.ptr(), &overflow);
    return overflow ? std::nullopt : std::optional(double(whole));
}

// An ndarray itself, and no subclass, with one axis of native numbers.
std::optional<api::OneSeries> vector_in(py::handle item) {
    if (Py_TYPE(item.ptr()) != py::detail::npy_api::get().PyArray_Type_) return {};
    const auto array = py::reinterpret_borrow<py::array>(item);
    const py::dtype type = array.dtype();
    const std::size_t size = type.itemsize();
    const bool is_number =
        type.kind() == 'f' ? size == 4 || size == 8 : type.kind() == 'i' || type.kind() == 'u';
    if (!is_number || type.byteorder() != '=' || array.ndim() != 1 ||
        array.shape(0) > longest_short_series)
        return {};
    return api::OneSeries{static_cast<const char*>(array.data()), array.strides(0),
                          std::size_t(array.shape(0)), type.kind(), size};
}

py::cpp_function prepare_moments(const Method& method, std::size_t count, bool ratios) {
    check_count(method, count);
    return [count, find = api::prepare_moments(method, count, ratios)](py::handle x) -> py::object {
        const auto series = vector_in(x);
        double moments[most_moments];
        return series && find(*series, moments) ? array_of(moments, count, true) : py::none();
    };
}

py::cpp_function prepare_fit(const EstimatorSpec& spec) {
    return [count = api::parameter_count(spec.family), fit = api::prepare_fit(spec)](
               py::handle x, py::handle loc) -> py::object {
        const auto series = vector_in(x);
        const auto bound = loc.is_none() ? not_a_number : number_in(loc);
        api::OneFit found;
        if (!series || !bound || !fit(*series, *bound, found)) return py::none();
        return py::make_tuple(array_of(found.params, count, false), found.n, found.excluded);
    };
}

// Bit j of `positive` says that parameter j must be.
py::object table_of_numbers(const py::tuple& values, unsigned positive) {
    double table[5];
    if (values.size() > std::size(table)) return py::none();
    for (std::size_t j = 0; const py::handle value : values) {
        table[j] = number_in(value).value_or(not_a_number);
        if (!std::isfinite(table[j]) || (positive >> j & 1 && table[j] <= 0)) return py::none();
        ++j;
    }
    return array_of(table, values.size(), false);
}

py::object evaluate_number(const FamilyId& family, py::handle params, std::string_view function,
                           py::handle x) {
    const auto value = number_in(x);
    const auto table = value ? vector_in(params) : std::nullopt;
    if (!table || table->kind != 'f' || table->item_size != 8 || table->length > 5)
        return py::none();
    double own[5] = {};
    for (std::size_t j = 0; j < table->length; ++j)
        std::memcpy(own + j, table->data + std::ptrdiff_t(j) * table->step, sizeof(double));
    return scalar_of(api::evaluate({family, own, 1}, function_named(function), *value));
}

}  // namespace

void bind_short_calls(py::module_& module) {
    scalar_of(0), array_of(nullptr, 0, true);  // finds NumPy's types while only this thread runs
    module.def("prepare_moments", prepare_moments)
        .def("prepare_fit", prepare_fit)
        .def("table_of_numbers", table_of_numbers)
        .def("evaluate_number", evaluate_number);
}

}  // namespace lmomkit::bindings
