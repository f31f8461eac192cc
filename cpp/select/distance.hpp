// Distances from a known distribution, averaged over the midpoints of equal cells of (0, 1).
#pragma once

#include <optional>

#include "families/bent.hpp"
#include "fit/spec.hpp"
#include "numerics/table.hpp"

namespace lmomkit {

// The known distribution's quantiles at the midpoints, and its log density there.
struct Reference {
    std::vector<Vec> quantiles, log_densities;
};

// Immutable but for its lazily built table; shared between threads.
class Distance {
  public:
    // `tabulate` needs the same reference in every lane.
    Distance(const Family&, Statistic, const Reference&, bool tabulate);
    Distance(const Distance&) = delete;

    Vec operator()(const Params&) const;

  private:
    Vec divergence(const Params&) const;
    Vec squared_error(const Params&) const;
    std::array<Vec, 4> regression(Vec k) const;

    const Family& family_;
    Statistic statistic_;
    const Reference& reference_;
    std::vector<Point> points_;
    Vec mean_{0.0}, deviation_{0.0};  // of the reference's quantiles
    std::optional<Table<12, 1, 4>> table_;
};

}  // namespace lmomkit
