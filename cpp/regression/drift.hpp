// How a distribution moves with its covariates. `RegressionSpec` defines the terms.
#pragma once

#include "families/family.hpp"
#include "fit/spec.hpp"

namespace lmomkit {

using PerSlope = std::array<Vec, most_slopes>;

struct Drift {
    const RegressionSpec& spec;
    PerSlope slopes{};
    Vec pivot{0.0};

    void turn_about(Vec loc) { pivot = spec.about_loc ? loc : 0.0; }

    // `offsets` are the covariates less their centres, in the units that the slopes are in.
    Vec shift(const Vec* offsets) const { return sum(offsets, 0, spec.shifts); }
    Vec growth(const Vec* offsets) const { return sum(offsets, spec.shifts, spec.slopes()); }

    // From a value at the centres to one at the offsets, and back.
    Vec forward(Vec x, const Vec* offsets) const { return stretch(x, offsets, 1) + shift(offsets); }
    Vec back(Vec x, const Vec* offsets) const { return stretch(x - shift(offsets), offsets, -1); }

  private:
    Vec sum(const Vec* offsets, std::size_t first, std::size_t end) const {
        Vec total(0.0);
        for (std::size_t j = first; j < end; ++j) total = fma(slopes[j], offsets[j], total);
        return total;
    }
    Vec stretch(Vec x, const Vec* offsets, double sign) const {
        return spec.stretches ? fma(math::exp(sign * growth(offsets)), x - pivot, pivot) : x;
    }
};

}  // namespace lmomkit
