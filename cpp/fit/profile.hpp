// Profile likelihood: the greatest likelihood among the distributions that have a given quantile.
#pragma once

#include "fit/climb.hpp"
#include "fit/solver.hpp"

namespace lmomkit {

class LikelihoodProfile {
  public:
    // `params` maximise the likelihood of `sample`. Lanes where they are NaN are left out.
    LikelihoodProfile(const Problem&, const Sample& sample, const Params& params);

    // The quantile, below the fit's own if `side` is -1 and above it if 1, at which the profile has
    // fallen by z^2 / 2. Infinite if it never does, and NaN where the search fails.
    Vec limit(const Tails& probability, double z, double side) const;

  private:
    const BentFamily& family_;
    likelihood::Law law_;
    likelihood::Data data_;  // in units of the fit, whose loc is then 0 and whose scale is 1
    likelihood::Vector fit_;
    likelihood::Domain domain_;
    Mask fitted_;
    Vec greatest_;
};

}  // namespace lmomkit
