// The moments of a Pearson III within an interval. Here the lanes hold intervals.
#pragma once

#include <array>
#include <span>
#include <vector>

namespace lmomkit::censored {

struct Moments {
    double mean, variance, skew;
};

struct Truncated {
    double lower, upper;

    // These are found.
    double probability = 0;
    std::array<double, 7> powers{};  // E[Z^j] of the standardised value

    // E[(X - origin)^j] for j = 1, 2 and 3.
    std::array<double, 3> about(const Moments&, double origin) const;
};

// An interval outside the support counts as its nearer end.
void truncate(const Moments&, std::span<Truncated>);

}  // namespace lmomkit::censored
