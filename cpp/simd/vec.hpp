// The vector type of the path being compiled. A lane holds one series or one replicate.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <type_traits>
#include <vector>
#include <xsimd/xsimd.hpp>

#include "support/constants.hpp"

namespace lmomkit {

using Vec = xsimd::batch<double>;
using Mask = Vec::batch_bool_type;
using Bits = xsimd::batch<std::uint64_t>;

inline constexpr std::size_t lanes = Vec::size;

// At most four lanes: for work that runs across the columns of one series, not across series.
using Narrow = std::conditional_t<(lanes > 4), xsimd::make_sized_batch_t<double, 4>, Vec>;

using Lanes = std::array<double, lanes>;

inline Lanes unpack(Vec x) {
    Lanes values;
    x.store_unaligned(values.data());
    return values;
}

inline Vec pack(const Lanes& values) { return Vec::load_unaligned(values.data()); }

inline Vec lane_indices() {
    Lanes index;
    for (std::size_t lane = 0; lane < lanes; ++lane) index[lane] = double(lane);
    return pack(index);
}

// Apply a scalar function to each lane.
template <class Function>
[[gnu::noinline]] Vec per_lane(Vec x, Function function) {
    Lanes values = unpack(x);
    for (double& value : values) value = function(value);
    return pack(values);
}

inline Vec where(Mask mask, Vec yes, Vec no) { return xsimd::select(mask, yes, no); }
inline Mask is_finite(Vec x) { return abs(x) < Vec(infinity); }
inline Vec only(Mask mask, Vec x) { return x & bitwise_cast(mask); }  // and 0 elsewhere
inline Vec count_of(Mask mask) { return only(mask, 1.0); }

// Load `available` values; lanes past them repeat the last, so they cost no solver extra work.
inline Vec load_some(const double* source, std::size_t available) {
    if (available >= lanes) return Vec::load_unaligned(source);
    Lanes values;
    for (std::size_t lane = 0; lane < lanes; ++lane)
        values[lane] = source[std::min(lane, available - 1)];
    return pack(values);
}

template <class T>
[[gnu::always_inline]] inline void store_some(Vec x, T* target, std::size_t available) {
    const Lanes values = unpack(x);
    if (available >= lanes) {
        for (std::size_t lane = 0; lane < lanes; ++lane) target[lane] = T(values[lane]);
    } else {
        for (std::size_t lane = 0; lane < available; ++lane) target[lane] = T(values[lane]);
    }
}

// out[i] takes value i of each lane's run, for `lanes` values of i. The runs need no alignment.
template <class RunOf>
[[gnu::always_inline]] inline void load_transposed(RunOf run_of, Vec* out) {
#if XSIMD_WITH_AVX && !XSIMD_WITH_AVX512F
    // Loading halves spares the shuffles across a register's middle, which some processors make
    // slow.
    for (int i = 0; i < 4; i += 2) {
        const __m256d even = _mm256_loadu2_m128d(run_of(2) + i, run_of(0) + i);
        const __m256d odd = _mm256_loadu2_m128d(run_of(3) + i, run_of(1) + i);
        out[i] = _mm256_unpacklo_pd(even, odd);
        out[i + 1] = _mm256_unpackhi_pd(even, odd);
    }
#else
    Vec square[lanes];
#pragma GCC unroll 8
    for (std::size_t lane = 0; lane < lanes; ++lane)
        square[lane] = Vec::load_unaligned(run_of(lane));
    xsimd::transpose(square, square + lanes);
#pragma GCC unroll 8
    for (std::size_t i = 0; i < lanes; ++i) out[i] = square[i];
#endif
}

// Four numbers for each lane, held lane by lane.
struct alignas(32) Quads {
    double values[lanes][4];

    // The same numbers as four vectors.
    [[gnu::always_inline]] std::array<Vec, 4> columns() const {
        std::array<Vec, 4> result;
        if constexpr (lanes <= 4) {
            for (std::size_t first = 0; first < 4; first += lanes)
                load_transposed([&](std::size_t lane) { return values[lane] + first; },
                                &result[first]);
        } else {
            for (std::size_t column = 0; column < 4; ++column) {
                Lanes gathered;
                for (std::size_t lane = 0; lane < lanes; ++lane)
                    gathered[lane] = values[lane][column];
                result[column] = pack(gathered);
            }
        }
        return result;
    }
};

}  // namespace lmomkit
