// The vector type of the path being compiled. A lane holds one series or one replicate.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <type_traits>
#include <utility>
#include <vector>
#include <xsimd/xsimd.hpp>

#include "support/constants.hpp"

namespace lmomkit {

using Vec = xsimd::batch<double>;
using Mask = Vec::batch_bool_type;
using Bits = xsimd::batch<std::uint64_t>;
using FloatVec = xsimd::batch<float>;  // twice the lanes; only sorting uses it

inline constexpr std::size_t lanes = Vec::size;

// At most four lanes: for work that runs across the columns of one series, not across series.
using ShortVec = std::conditional_t<(lanes > 4), xsimd::make_sized_batch_t<double, 4>, Vec>;

using Lanes = std::array<double, lanes>;

inline Lanes unpack(Vec x) {
    Lanes values;
    x.store_unaligned(values.data());
    return values;
}

inline Vec pack(const Lanes& values) { return Vec::load_unaligned(values.data()); }

[[gnu::always_inline]] inline Vec load_wide(const double* from) {
    return Vec::load_unaligned(from);
}

[[gnu::always_inline]] inline Vec load_wide(const float* from) {
#if XSIMD_WITH_AVX512F
    return _mm512_cvtps_pd(_mm256_loadu_ps(from));
#elif XSIMD_WITH_AVX
    return _mm256_cvtps_pd(_mm_loadu_ps(from));
#else
    float pair[2];
    std::memcpy(pair, from, sizeof pair);
    return Vec(double(pair[0]), double(pair[1]));
#endif
}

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
    if constexpr (std::is_same_v<T, double>)
        if (available >= lanes) return x.store_unaligned(target);
#if XSIMD_WITH_AVX && !XSIMD_WITH_AVX512F
    if constexpr (std::is_same_v<T, std::int32_t>)
        if (available >= lanes)
            return _mm_storeu_si128(reinterpret_cast<__m128i*>(target), _mm256_cvttpd_epi32(x));
#endif
    const Lanes values = unpack(x);
    if (available >= lanes) {
        for (std::size_t lane = 0; lane < lanes; ++lane) target[lane] = T(values[lane]);
    } else {
        for (std::size_t lane = 0; lane < available; ++lane) target[lane] = T(values[lane]);
    }
}

// out[i] takes value i of each lane's run, for i below Count. The runs need no alignment.
template <std::size_t Count, class RunOf>
[[gnu::always_inline]] inline void load_transposed(RunOf run_of, Vec* out) {
#if XSIMD_WITH_AVX
    // Loading pairs spares the shuffles across a register's middle, which some processors make
    // slow.
#pragma GCC unroll 4
    for (std::size_t i = 0; i < Count; i += 2)
#pragma GCC unroll 2
        for (std::size_t lane = 0; lane < lanes; lane += 4) {
            const __m256d even = _mm256_loadu2_m128d(run_of(lane + 2) + i, run_of(lane) + i);
            const __m256d odd = _mm256_loadu2_m128d(run_of(lane + 3) + i, run_of(lane + 1) + i);
            _mm256_storeu_pd(reinterpret_cast<double*>(out + i) + lane,
                             _mm256_unpacklo_pd(even, odd));
            _mm256_storeu_pd(reinterpret_cast<double*>(out + i + 1) + lane,
                             _mm256_unpackhi_pd(even, odd));
        }
#else
    static_assert(lanes == 2);
    for (std::size_t i = 0; i < Count; i += 2) {
        const Vec first = Vec::load_unaligned(run_of(0) + i),
                  second = Vec::load_unaligned(run_of(1) + i);
        out[i] = zip_lo(first, second);
        out[i + 1] = zip_hi(first, second);
    }
#endif
}

// Four numbers for each lane, held lane by lane.
struct alignas(32) FourPerLane {
    double values[lanes][4];

    // The same numbers as four vectors.
    [[gnu::always_inline]] std::array<Vec, 4> columns() const {
        std::array<Vec, 4> result;
        load_transposed<4>([&](std::size_t lane) { return values[lane]; }, result.data());
        return result;
    }
};

}  // namespace lmomkit
