// Which paths this CPU can run. A module of its own, so that asking loads no vector code.
#include <Python.h>

namespace {

// Best first.
PyObject* supported_paths(PyObject*, PyObject*) {
#if defined(__x86_64__)
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") &&
        __builtin_cpu_supports("bmi2")) {
        const bool avx512 = __builtin_cpu_supports("avx512f") &&
                            __builtin_cpu_supports("avx512cd") &&
                            __builtin_cpu_supports("avx512dq");
        return avx512 ? Py_BuildValue("(sss)", "avx512", "avx2", "baseline")
                      : Py_BuildValue("(ss)", "avx2", "baseline");
    }
#endif
    return Py_BuildValue("(s)", "baseline");
}

PyMethodDef methods[] = {{"supported_paths", supported_paths, METH_NOARGS, nullptr}, {}};
PyModuleDef definition = {PyModuleDef_HEAD_INIT, "_cpu", nullptr, 0, methods, {}, {}, {}, {}};

}  // namespace

PyMODINIT_FUNC PyInit__cpu() { return PyModuleDef_Init(&definition); }
