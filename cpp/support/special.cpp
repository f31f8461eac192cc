#include "support/special.hpp"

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

}  // namespace lmomkit::special
