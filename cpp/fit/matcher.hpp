// Would an estimator give a sample the same shapes as it gave a record?
//
// Each estimator is the root of one equation for each shape. With the record's estimates put in,
// what is left of those equations says how the sample differs, and no fit is needed.
#pragma once

#include "fit/estimator.hpp"
#include "fit/surface.hpp"

namespace lmomkit {

class Matcher {
  public:
    struct Reading {
        // For each shape, 0 at a match. They fall as the k and the h of the sample's parent rise.
        std::array<Vec, 2> gaps;
        // The sample's first two moments, or its fitted loc and scale if the method is ML or LS.
        // With a known loc, the first of these moments gives the unit and loc is the origin.
        Vec origin, unit;
    };

    explicit Matcher(const EstimatorSpec&);

    // The record's moment ratios, or its shapes if the method is ML or LS.
    void aim(const std::array<double, 2>& targets);
    Reading operator()(const Sample&, Mask active);

  private:
    Reading by_moments(const Sample&, Estimate&) const;
    Reading by_likelihood(const Sample&, Mask active);

    Method method_;
    Problem problem_;
    MomentKernel kernel_;
    Positions positions_;
    std::array<double, 2> targets_{};
    likelihood::Vector at_{};  // where the last climb ended
};

}  // namespace lmomkit
