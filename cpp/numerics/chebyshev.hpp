// From values at Chebyshev points to a Chebyshev series, and from that to powers. Both work in
// place.
#pragma once

#include <array>
#include <cmath>
#include <numbers>
#include <utility>

namespace lmomkit::chebyshev {

inline constexpr std::size_t most_terms = 16;

// T_degree at the given one of `count` extreme points, which include both ends of the cell.
inline double at_node(std::size_t degree, std::size_t node, std::size_t count) {
    if (count == 1) return -1;
    return std::cos(std::numbers::pi * double(degree * node % (2 * count - 2)) / double(count - 1));
}

inline void from_values(double* values, std::size_t count, std::size_t stride) {
    const auto share = [&](std::size_t i) { return i == 0 || i == count - 1 ? 0.5 : 1.0; };
    std::array<double, 2 * most_terms> cosines;
    for (std::size_t i = 0; i < 2 * count - 2; ++i) cosines[i] = at_node(1, i, count);
    std::array<double, most_terms> result{};
    const double centre = values[count / 2 * stride];  // keeps its rounding out of the sums
    for (std::size_t degree = 0; degree < count; ++degree) {
        for (std::size_t node = 0; node < count; ++node)
            result[degree] += share(node) * (values[node * stride] - centre) *
                              cosines[degree * node % (2 * count - 2)];
        result[degree] *= 2 * share(degree) / double(count - 1);
    }
    result[0] += centre;
    for (std::size_t i = 0; i < count; ++i) values[i * stride] = result[i];
}

inline void to_powers(double* values, std::size_t count, std::size_t stride) {
    std::array<double, most_terms + 1> result{}, previous{0, 1}, current{1};  // T_-1, T_0
    for (std::size_t degree = 0; degree < count; ++degree) {
        for (std::size_t i = 0; i <= degree; ++i) result[i] += values[degree * stride] * current[i];
        for (std::size_t i = 0; i <= degree + 1; ++i)
            previous[i] = (i ? 2 * current[i - 1] : 0) - previous[i];
        std::swap(previous, current);
    }
    for (std::size_t i = 0; i < count; ++i) values[i * stride] = result[i];
}

}  // namespace lmomkit::chebyshev
