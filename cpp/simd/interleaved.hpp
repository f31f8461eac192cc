// Several vectors that go through each operation together.
//
// A logarithm or an exponential is one long chain of dependent steps, longer than a processor looks
// ahead. Interleaving independent chains in the source keeps its arithmetic units busy.
#pragma once

#include <functional>

#include "simd/vec.hpp"

namespace lmomkit {

struct Interleaved {
    static constexpr std::size_t size = 4;
    Vec parts[size];

    Interleaved() = default;
    Interleaved(Vec x) : parts{x, x, x, x} {}
    Interleaved(double x) : Interleaved(Vec(x)) {}
};

// function(x, ...) on a vector, or on each part of an Interleaved.
template <class Function, class... Rest>
[[gnu::always_inline]] inline Vec each(Function function, Vec x, const Rest&... rest) {
    return function(x, rest...);
}

template <class Function, class... Rest>
[[gnu::always_inline]] inline Interleaved each(Function function, const Interleaved& x,
                                               const Rest&... rest) {
    Interleaved result;
#pragma GCC unroll 4
    for (std::size_t i = 0; i < Interleaved::size; ++i)
        result.parts[i] = function(x.parts[i], rest.parts[i]...);
    return result;
}

[[gnu::always_inline]] inline Interleaved operator+(const Interleaved& a, const Interleaved& b) {
    return each(std::plus<Vec>(), a, b);
}
[[gnu::always_inline]] inline Interleaved operator-(const Interleaved& a, const Interleaved& b) {
    return each(std::minus<Vec>(), a, b);
}
[[gnu::always_inline]] inline Interleaved operator*(const Interleaved& a, const Interleaved& b) {
    return each(std::multiplies<Vec>(), a, b);
}
[[gnu::always_inline]] inline Interleaved operator/(const Interleaved& a, const Interleaved& b) {
    return each(std::divides<Vec>(), a, b);
}

[[gnu::always_inline]] inline Interleaved fma(const Interleaved& a, const Interleaved& b,
                                              const Interleaved& c) {
    return each([](Vec x, Vec y, Vec z) { return xsimd::fma(x, y, z); }, a, b, c);
}

// write(i, function(read(i))) for i below `count`, in order. `function` takes an Interleaved.
template <class Read, class Function, class Write>
[[gnu::always_inline]] inline void transform_each(std::size_t count, Read read, Function function,
                                                  Write write) {
    constexpr std::size_t size = Interleaved::size;
    const auto step = [&](std::size_t first, std::size_t used) __attribute__((always_inline)) {
        Interleaved x;
#pragma GCC unroll 4
        for (std::size_t j = 0; j < size; ++j) x.parts[j] = j < used ? read(first + j) : x.parts[0];
        const Interleaved y = function(x);
#pragma GCC unroll 4
        for (std::size_t j = 0; j < size; ++j)
            if (j < used) write(first + j, y.parts[j]);
    };
    std::size_t i = 0;
    for (; i + size <= count; i += size) step(i, size);
    if (i < count) step(i, count - i);
}

}  // namespace lmomkit
