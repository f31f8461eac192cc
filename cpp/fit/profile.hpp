// Profile likelihood: the greatest likelihood among the distributions that have a given quantile.
#pragma once

#include "fit/climb.hpp"
#include "fit/solver.hpp"

namespace lmomkit {

// Over N coordinates. Any slopes are measured from the covariates at which the quantile is wanted,
// so that it does not depend on them.
template <std::size_t N>
class LikelihoodProfile {
  public:
    using Vector = likelihood::VectorOf<N>;
    using Surface = likelihood::SurfaceOf<N>;
    // In units of the fit, whose loc is then 0 and whose scale is 1.
    using Survey = std::function<Surface(const Vector&, Mask)>;

    // `params` and `slopes` maximise the likelihood of n values. Lanes where they are NaN are left
    // out.
    LikelihoodProfile(const Problem&, Survey, Vec n, const Params& params,
                      std::span<const Vec> slopes = {});

    // The quantile, below the fit's own if `side` is -1 and above it if 1, at which the profile has
    // fallen by z^2 / 2. Infinite if it never does, and NaN where the search fails.
    Vec limit(const Tails& probability, double z, double side) const;

  private:
    const BentFamily& family_;
    likelihood::Law law_;
    Survey survey_;
    Vec n_, origin_, unit_;
    Vector fit_{};
    likelihood::DomainOf<N> domain_;
    Mask fitted_;
    Vec greatest_;
};

}  // namespace lmomkit
