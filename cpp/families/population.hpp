#pragma once

#include "families/bent.hpp"
#include "families/rule.hpp"

namespace lmomkit {

// Population moments of (1 - e^(-k (y - centre))) / k, where `centre` is the y at the rule's
// centre. Centring keeps the spread from cancelling against the mean at extreme shapes.
class Population {
  public:
    Population(const BentFamily& family, const Rule& rule)
        : family_(family), rule_(rule), reduced_(rule.arms.size()) {}

    // Writes rule.count moments: NaN where they do not exist, or the lane is not active. A product
    // rule gives the mean, the standard deviation, and the skewness times the standard deviation.
    void integrate(const Shape& shape, Mask active, Vec* out);

    // Measures y from this, in place of the rule's centre, where it is smaller.
    void limit_centre(Vec highest) { highest_centre_ = highest; }

    Vec centre() const { return centre_; }

  private:
    void extend(std::vector<Vec>& reduced, const Shape&, std::span<const Rule::Node>) const;
    Mask add_arm(std::size_t index, const Shape& shape, Mask active, Vec& mass, Vec* sums);

    const BentFamily& family_;
    const Rule& rule_;
    // The y - centre met so far on each arm, kept while only k changes.
    std::vector<std::vector<Vec>> reduced_;
    Vec centre_{not_a_number}, h_{not_a_number}, highest_centre_{infinity};
};

}  // namespace lmomkit
