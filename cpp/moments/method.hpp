#pragma once

#include <algorithm>
#include <cstddef>

#include "support/cache.hpp"

namespace lmomkit {

enum class MethodKind {
    trimmed,  // L-, TL- and LH-moments
    quick,    // LQ-moments
    pwm_beta,
    pwm_alpha,
    likelihood,
    product,
    least_squares
};

enum class QuantileKind { kernel, kernel_raw, kernel_integral, linear, harrell_davis };

// A Beta(a, b) density for k + 1/2, by which a likelihood is multiplied. There is none if a is 0.
struct ShapePrior {
    double a = 0, b = 0;

    bool exists() const { return a > 0; }
};

struct Method {
    MethodKind kind = MethodKind::trimmed;
    int lower = 0, upper = 0;  // trimmed
    int points = 0;            // quick
    double p = 0, alpha = 0;
    QuantileKind quantile = QuantileKind::kernel;
    double position = 0;  // least_squares: F = (i - position) / (n + 1 - 2 position)
    bool regress_data = false;
    ShapePrior prior{};  // likelihood

    // Whether its sample statistics are weights times the sorted sample.
    bool is_linear() const { return kind <= MethodKind::pwm_alpha; }

    std::size_t fewest_values(std::size_t count) const {
        return kind == MethodKind::quick ? std::max<std::size_t>(count, 2) : count + lower + upper;
    }

    CacheKey key(Cached what, double first, double second, double third = 0) const {
        return {what,
                {double(kind), double(lower), double(upper), double(points), p, alpha,
                 double(quantile), first, second, third}};
    }
};

inline constexpr std::size_t most_moments = 64;
inline constexpr std::size_t most_quick_moments = 20;

}  // namespace lmomkit
