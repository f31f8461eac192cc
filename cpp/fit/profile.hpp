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

    // A Pareto's loc may rise no further than the fit's own, unless it is told otherwise here.
    void let_bound_rise_to(Vec smallest) {
        if (law_ == likelihood::Law::pareto)
            domain_.highest[likelihood::loc] = max((smallest - origin_) / unit_, Vec(0.0));
    }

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

// Writes the first `available` lanes to out[lower, upper][level], whose rows are `pitch` apart.
template <std::size_t N>
void store_limits(const LikelihoodProfile<N>& profile, std::span<const Tails> levels, double z,
                  double* out, std::size_t pitch, std::size_t available) {
    for (std::size_t row = 0; const double side : {-1, 1})
        for (const Tails& level : levels)
            store_some(profile.limit(level, z, side), out + pitch * row++, available);
}

}  // namespace lmomkit
