// Several vectors that go through each operation together.
//
// A logarithm or an exponential is one long chain of dependent steps, longer than a processor looks
// ahead. Interleaving independent chains in the source keeps its arithmetic units busy.
#pragma once

#include <functional>

#include "simd/vec.hpp"

namespace lmomkit {

struct Several {
    static constexpr std::size_t size = 4;
    Vec parts[size];

    Several() = default;
    Several(Vec x) : parts{x, x, x, x} {}
    Several(double x) : Several(Vec(x)) {}
};

// function(x, ...) on a vector, or on each part of several.
template <class Function, class... Rest>
[[gnu::always_inline]] inline Vec each(Function function, Vec x, const Rest&... rest) {
    return function(x, rest...);
}

template <class Function, class... Rest>
[[gnu::always_inline]] inline Several each(Function function, const Several& x,
                                           const Rest&... rest) {
    Several result;
#pragma GCC unroll 4
    for (std::size_t i = 0; i < Several::size; ++i)
        result.parts[i] = function(x.parts[i], rest.parts[i]...);
    return result;
}

[[gnu::always_inline]] inline Several operator+(const Several& a, const Several& b) {
    return each(std::plus<Vec>(), a, b);
}
[[gnu::always_inline]] inline Several operator-(const Several& a, const Several& b) {
    return each(std::minus<Vec>(), a, b);
}
[[gnu::always_inline]] inline Several operator*(const Several& a, const Several& b) {
    return each(std::multiplies<Vec>(), a, b);
}
[[gnu::always_inline]] inline Several operator/(const Several& a, const Several& b) {
    return each(std::divides<Vec>(), a, b);
}

[[gnu::always_inline]] inline Several fma(const Several& a, const Several& b, const Several& c) {
    return each([](Vec x, Vec y, Vec z) { return xsimd::fma(x, y, z); }, a, b, c);
}

// write(i, function(read(i))) for i below `count`. `function` takes a Vec or a Several.
template <class Read, class Function, class Write>
[[gnu::always_inline]] inline void transform_each(std::size_t count, Read read, Function function,
                                                  Write write) {
    std::size_t i = 0;
    for (; i + Several::size <= count; i += Several::size) {
        Several x;
#pragma GCC unroll 4
        for (std::size_t j = 0; j < Several::size; ++j) x.parts[j] = read(i + j);
        const Several y = function(x);
#pragma GCC unroll 4
        for (std::size_t j = 0; j < Several::size; ++j) write(i + j, y.parts[j]);
    }
    for (; i < count; ++i) write(i, function(read(i)));
}

}  // namespace lmomkit
