// Probabilities, in forms in which neither tail loses accuracy.
#pragma once

#include "simd/math.hpp"

namespace lmomkit {

struct Tails {
    Vec log_cdf, log_sf;

    static Tails below(Vec p) { return {math::log(p), math::log1p(-p)}; }
    static Tails above(Vec p) { return below(p).mirrored(); }
    Tails mirrored() const { return {log_sf, log_cdf}; }
};

// One tail as factor * e^exponent. It is not so near 1 that the other tail would lose digits.
struct OneTail {
    Mask upper;
    Vec factor, exponent;

    Vec probability(Mask of_upper) const {
        const Vec own = factor * math::exp(exponent);
        return where(upper ^ of_upper, 1.0 - own, own);
    }

    Tails tails() const {
        const Vec own = math::log(factor) + exponent,
                  other = math::log1p(-factor * math::exp(exponent));
        return {where(upper, other, own), where(upper, own, other)};
    }
};

}  // namespace lmomkit
