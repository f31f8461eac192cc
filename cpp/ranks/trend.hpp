// Tests of one series for a trend, a change and serial dependence. docs/methods.md has the
// formulas.
#pragma once

#include "ranks/median_slope.hpp"

namespace lmomkit {

struct Trend {
    double slope, tau, p;
    double change_index, change_time, change_p;
    double serial_r, serial_p;
};

class TrendTests {
  public:
    // At least three finite values, which are not all equal. Nor are the times, which do not fall.
    Trend operator()(std::span<const double> times, std::span<const double> x);

  private:
    MedianSlope median_;
    Ordering ordering_;
    std::vector<double> ranks_;
};

}  // namespace lmomkit
