#pragma once

#include "simd/vec.hpp"

namespace lmomkit {

// Memory that will be read next. The sort asks for it a few cache lines at a time between its
// steps; asked for all at once, it would stall the processor.
struct Lookahead {
    static constexpr std::size_t cache_line = 64, bytes_in_a_step = lanes * cache_line;

    std::uintptr_t address = 0;  // an integer, since it may lie past the array
    std::ptrdiff_t stride = 0;
    std::size_t steps = 0;

    [[gnu::always_inline]] void advance() {
        if (steps == 0) return;
#pragma GCC unroll 8
        for (std::size_t at = 0; at < bytes_in_a_step; at += cache_line)
            __builtin_prefetch(reinterpret_cast<const void*>(address + at), 0, 2);
        address += stride;
        --steps;
    }
};

// Sort each lane of rows[0..n) upwards. No lane may hold NaN. V is Vec or FloatVec.
template <class V>
void sort_lanes(V* rows, std::size_t n, Lookahead&);

inline void sort_lanes(Vec* rows, std::size_t n) {
    Lookahead nothing;
    sort_lanes(rows, n, nothing);
}

}  // namespace lmomkit
