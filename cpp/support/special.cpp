#include "support/special.hpp"

#include <cmath>

#include <boost/math/special_functions/beta.hpp>

namespace lmomkit::special {
namespace {

namespace policies = boost::math::policies;
using Policy = policies::policy<policies::promote_double<false>,
                                policies::overflow_error<policies::ignore_error>>;

}  // namespace

std::pair<double, double> beta_quantile(double a, double b, double p) {
    double complement;
    const double u = boost::math::ibeta_inv(a, b, p, &complement, Policy());
    return {u, complement};
}

double beta_mass(double a, double b, double from, double to) {
    if (from < a / (a + b))
        return boost::math::ibeta(a, b, to, Policy()) - boost::math::ibeta(a, b, from, Policy());
    return boost::math::ibetac(a, b, from, Policy()) - boost::math::ibetac(a, b, to, Policy());
}

double beta_density(double a, double b, double x) {
    return boost::math::ibeta_derivative(a, b, x, Policy());
}

double gamma_half_ratio(double a) { return 1 / boost::math::tgamma_delta_ratio(a, 0.5, Policy()); }

double student_isf(double freedom, double tail) {
    const auto [u, rest] = beta_quantile(freedom / 2, 0.5, 2 * tail);
    return std::sqrt(freedom * rest / u);
}

}  // namespace lmomkit::special
