// Scalar special functions. Only special.cpp includes Boost, and it is compiled once for all paths.
#pragma once

#include <utility>

namespace lmomkit::special {

// The quantile u of Beta(a, b) at p, and 1 - u, each to full relative accuracy.
std::pair<double, double> beta_quantile(double a, double b, double p);
double beta_mass(double a, double b, double from, double to);
double beta_density(double a, double b, double x);

double normal_log_cdf(double z);

// The variate w = log(G / a) / s, where G is gamma-distributed with shape a = 1 / s^2. It tends to
// the standard normal as s tends to 0, so Pearson III needs no special case at zero skew. s >= 0.
namespace log_gamma {

// log of Gamma(a) over Stirling's formula.
double stirling_error(double s);
// The logarithms of the lower and upper tails, neither of which underflows.
std::pair<double, double> tails(double s, double w);
// The w that has the same tails as the standard normal variate z.
double from_normal(double s, double z);

}  // namespace log_gamma
}  // namespace lmomkit::special
