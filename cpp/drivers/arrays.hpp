// Between the caller's arrays and lanes.
#pragma once

#include "api.hpp"
#include "families/family.hpp"

namespace lmomkit::api {

// Distributions first, first + 1, ... across the lanes.
inline Params load_params(const Distributions& from, std::size_t count, std::size_t first) {
    Params params{0.0, 0.0, 0.0, 0.0, 0.0};
    for (std::size_t j = 0; j < count; ++j)
        params[j] = from.size == 1
                        ? Vec(from.params[j])
                        : load_some(from.params + j * from.size + first, from.size - first);
    return params;
}

// One distribution in every lane.
inline Params broadcast_params(const Distributions& from, std::size_t count, std::size_t index) {
    Params params{0.0, 0.0, 0.0, 0.0, 0.0};
    for (std::size_t j = 0; j < count; ++j) params[j] = from.params[j * from.size + index];
    return params;
}

// The distributions with these indices across the lanes. Lanes past them repeat the last.
inline Params gather_params(const Distributions& from, std::size_t count,
                            const std::int32_t* indices, std::size_t available) {
    Params params{0.0, 0.0, 0.0, 0.0, 0.0};
    for (std::size_t j = 0; j < count; ++j) {
        Lanes values;
        for (std::size_t lane = 0; lane < lanes; ++lane)
            values[lane] = from.params[j * from.size + indices[std::min(lane, available - 1)]];
        params[j] = pack(values);
    }
    return params;
}

// Writes values[j] to out[j][first...] of an array with `size` columns.
inline void store_rows(const Vec* values, std::size_t count, double* out, std::size_t size,
                       std::size_t first) {
    for (std::size_t j = 0; j < count; ++j)
        store_some(values[j], out + j * size + first, size - first);
}

inline void store_status(Vec status, Status* out, std::size_t available) {
    if (available >= lanes && all(status == Vec(double(Status::ok))))
        std::fill_n(out, lanes, Status::ok);
    else
        store_some(status, reinterpret_cast<std::uint8_t*>(out), available);
}

inline std::vector<Tails> tails_of(const Probabilities& probabilities) {
    std::vector<Tails> tails;
    for (const double p : probabilities.values)
        tails.push_back(probabilities.upper ? Tails::above(p) : Tails::below(p));
    return tails;
}

// Calls visit(first) for each `step` of `size` items, which cost about `cost` nanoseconds each.
template <class MakeVisitor>
void for_each_vector(std::size_t size, double cost, const Execution& execution,
                     MakeVisitor make_visitor, std::size_t step = lanes) {
    const std::size_t task =
        step * std::size_t(std::clamp(1e5 / (cost * double(step)), 1.0, 1024.0));
    parallel_for(ceil_div(size, task), cost * double(size), execution, [&]() -> Worker {
        return [size, task, step, visit = make_visitor()](std::size_t index) mutable {
            for (std::size_t first = index * task; first < std::min(size, (index + 1) * task);
                 first += step)
                visit(first);
        };
    });
}

}  // namespace lmomkit::api
