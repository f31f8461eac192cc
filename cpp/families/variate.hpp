// Probabilities, carried as the logarithms of both tails so that neither loses accuracy.
#pragma once

#include "simd/math.hpp"

namespace lmomkit {

struct Tails {
    Vec log_cdf, log_sf;

    static Tails below(Vec p) { return {math::log(p), math::log1p(-p)}; }
    static Tails above(Vec p) { return below(p).mirrored(); }
    Tails mirrored() const { return {log_sf, log_cdf}; }
};

// The standard variates from which the families are bent.
enum class Variate { gumbel, gumbel_of_minima, logistic, exponential, normal };

// A probability with the part of a quantile that no parameter affects already worked out.
struct Point {
    Vec log_cdf, variate;
};

Point point_at(Variate variate, const Tails& tails);

Vec normal_quantile(const Tails& tails);

}  // namespace lmomkit
