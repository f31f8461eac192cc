// Scalar special functions. Only special.cpp includes Boost, and it is compiled once for all paths.
#pragma once

#include <utility>

namespace lmomkit::special {

// The quantile u of Beta(a, b) at p, and 1 - u, each to full relative accuracy.
std::pair<double, double> beta_quantile(double a, double b, double p);
double beta_mass(double a, double b, double from, double to);
double beta_density(double a, double b, double x);

// Gamma(a + 1/2) / Gamma(a).
double gamma_half_ratio(double a);
// For a tail of at most one half.
double student_isf(double freedom, double tail);

}  // namespace lmomkit::special
