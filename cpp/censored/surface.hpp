// The log-likelihood of a censored record in each lane.
#pragma once

#include "api.hpp"
#include "fit/surface.hpp"

namespace lmomkit::censored {

class CensoredLanes {
  public:
    Sample exact;
    Sample typical;  // those, and a value within each interval that has two ends: for a start
    Vec lowest_upper{infinity};  // of the intervals

    // Records first, first + 1, and so on.
    CensoredLanes(const api::CensoredRecords&, std::size_t first);
    CensoredLanes(const CensoredLanes&) = delete;

    // As `likelihood::survey` of the exact values, and for each interval, its log probability.
    likelihood::Surface survey(likelihood::Law, const likelihood::Data& frame,
                               const likelihood::Vector& at, Mask active) const;

  private:
    struct Intervals {
        Vec lower, upper, count;
    };

    std::vector<Vec> exact_rows_, typical_rows_;
    std::vector<Intervals> intervals_;
};

}  // namespace lmomkit::censored
