// The extension module of one path. LMOMKIT_MODULE is its name.
#include "bindings/common.hpp"
#include "support/cache.hpp"

PYBIND11_MODULE(LMOMKIT_MODULE, module) {
    using namespace lmomkit;
    module.attr("lanes") = api::lane_count();
    module.attr("compiler") = __VERSION__;
    module.attr("cache_capacity") = cache_capacity;
    module.def("cache_bytes", cache_bytes);
    bindings::bind_specs(module);
    bindings::bind_samples(module);
    bindings::bind_distributions(module);
    bindings::bind_simulation(module);
    bindings::bind_studies(module);
    bindings::bind_ordered(module);
    bindings::bind_censored(module);
    bindings::bind_defined(module);
    bindings::bind_text(module);
    bindings::bind_short_calls(module);
}
