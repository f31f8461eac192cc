// The multiple Grubbs-Beck test for low floods (Cohn et al., 2013).
#pragma once

#include <span>

namespace lmomkit::censored {

// How many of these logarithms, which rise, are outliers.
std::size_t count_low_outliers(std::span<const double> sorted);

}  // namespace lmomkit::censored
