// The log-likelihood of fit/surface.hpp for a distribution that moves with covariates.
#pragma once

#include "fit/surface.hpp"
#include "regression/panel.hpp"

namespace lmomkit::likelihood {

using MovingVector = VectorOf<with_slopes>;
using MovingSurface = SurfaceOf<with_slopes>;

// Loc and the slopes of the shift are in `unit`s, and the covariates are in the panel's.
struct MovingData {
    const RegressionSpec& spec;
    const Panel& panel;
    Vec origin, unit;
    // Each value adds this times the log of its height above a Pareto's loc, which keeps it there.
    double barrier = 0;

    // Between a drift's slopes and the coordinates.
    Vec unit_of_slope(std::size_t j) const { return j < spec.shifts ? unit : 1.0; }
};

MovingSurface survey(Law, const MovingData&, const MovingVector& at, Mask active);

}  // namespace lmomkit::likelihood
