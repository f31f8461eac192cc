// The standard normal distribution, across lanes.
#pragma once

#include "families/tails.hpp"

namespace lmomkit::normal {

// The upper tail times e^(z^2 / 2), for z >= 0.
template <class V>
[[gnu::always_inline]] inline V scaled_tail(const V& z) {
    // Chebyshev fit of (z + 4) times that, in (z - 4) / (z + 4).
    static constexpr double series[] = {
        0.7552851304157514,      -0.6078966419718921,     0.3871374007422269,
        -0.18652185795965176,    0.06039657489034808,     -0.007540188966996623,
        -0.0034796923564507777,  0.0016308184627789688,   0.00013334420755153713,
        -0.00023109498674854848, -1.9076685133202144e-06, 3.514498813160344e-05,
        7.145802592193101e-07,   -5.921289422115028e-06,  -6.249141680900659e-07,
        1.0242368988565404e-06,  2.6468456126470355e-07,  -1.5916439391794904e-07,
        -7.874694430470838e-08,  1.7419125179458914e-08,  1.6051942514282524e-08,
        -4.1774838524334276e-10, -1.6858481937278877e-09, -1.493647950995503e-10};
    const V inverse = V(1.0) / (z + 4.0);
    const V value = inverse * math::polynomial(fma(inverse, V(-8.0), V(1.0)), series);
    return each([](Vec at, Vec near) { return where(at == Vec(0.0), 0.5, near); }, z, value);
}

inline OneTail tail(Vec z) { return {z > Vec(0.0), scaled_tail(abs(z)), -0.5 * z * z}; }

Vec quantile(const Tails&);

// Replaces probabilities by their quantiles.
void to_quantiles(std::span<Vec> p);

// These replace at most a `math::block` of values: z by the probability above or below it, and the
// logarithm of a probability by its quantile.
void to_probabilities(std::span<Vec> z, bool upper);
void logs_to_quantiles(std::span<Vec> log_cdf);

}  // namespace lmomkit::normal
