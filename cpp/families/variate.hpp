// The standard variates from which the families are bent.
#pragma once

#include "families/tails.hpp"

namespace lmomkit {

enum class Variate { gumbel, gumbel_of_minima, logistic, exponential, normal };

// A probability with the part of a quantile that no parameter affects already worked out. Only a
// family of the Gumbel variate may read its `log_cdf`.
struct Point {
    Vec log_cdf, variate;
};

Point point_at(Variate, const Tails&);

// The points of at most a block of probabilities: of exceedance if `upper`.
void points_at(Variate, std::span<const Vec> p, bool upper, Point* out);

// Fills in the variate of points that have their `log_cdf`.
void complete_points(Variate, std::span<Point>);

}  // namespace lmomkit
