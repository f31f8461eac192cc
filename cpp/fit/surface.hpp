// The log-likelihood of kappa, its special cases and the normal, with analytic derivatives.
//
// With z = (x - loc) / scale and y = -log(1 - k z) / k, one observation contributes
// -log(scale) + k y + g(y), where g is the log density of y: -y + (1 - h) log F for kappa.
#pragma once

#include "families/family.hpp"
#include "moments/sample.hpp"

namespace lmomkit::likelihood {

enum Coordinate { loc, log_scale, shape_k, shape_h };
using Vector = std::array<Vec, 4>;
using Matrix = std::array<Vector, 4>;  // the lower triangle
using Freedom = std::array<Mask, 4>;   // the coordinates that may move

// The log-likelihood and its derivatives, with loc measured in units of the current scale.
struct Surface {
    Vec value{0.0};
    Vector gradient{0.0, 0.0, 0.0, 0.0};
    Matrix curvature{gradient, gradient, gradient, gradient};  // minus the Hessian

    void take(Mask accepted, const Surface& other) {
        value = where(accepted, other.value, value);
        for (int i = 0; i < 4; ++i) {
            gradient[i] = where(accepted, other.gradient[i], gradient[i]);
            for (int j = 0; j <= i; ++j)
                curvature[i][j] = where(accepted, other.curvature[i][j], curvature[i][j]);
        }
    }
};

enum class Law { gumbel, pareto, kappa, normal };

inline Law law_of(const Traits& traits) {
    if (traits.variate == Variate::normal) return Law::normal;
    if (traits.variate == Variate::exponential) return Law::pareto;
    return traits.variate == Variate::gumbel && traits.shapes < 2 ? Law::gumbel : Law::kappa;
}

// The h of a family in which it is not free.
inline double fixed_h(const Traits& traits) {
    return traits.variate == Variate::logistic ? -1 : traits.variate == Variate::exponential;
}

// The data in units of `unit` from `origin`, so that the search is the same at every scale.
struct Data {
    const Sample& sample;
    Vec origin, unit;
};

// The value is -inf where the support leaves out an observation. A Pareto's loc is not checked.
Surface survey(Law, const Data&, const Vector& at, Mask active);

// Solves (curvature + damping) step = gradient in the free coordinates, by LDL'. Returns the lanes
// where that matrix is positive definite.
Mask newton_step(const Surface&, const Freedom&, Vec damping, Vector& step);

}  // namespace lmomkit::likelihood
