// The log-likelihood of kappa, its special cases and the normal, with analytic derivatives.
//
// With z = (x - loc) / scale and y = -log(1 - k z) / k, one observation contributes
// -log(scale) + k y + g(y), where g is the log density of y: -y + (1 - h) log F for kappa.
#pragma once

#include "families/family.hpp"
#include "fit/spec.hpp"
#include "moments/sample.hpp"

namespace lmomkit::likelihood {

enum Coordinate { loc, log_scale, shape_k, shape_h };
// Any further coordinates are the slopes of a model with covariates.
inline constexpr std::size_t parameters = 4, with_slopes = parameters + most_slopes;

template <std::size_t N>
using VectorOf = std::array<Vec, N>;
template <std::size_t N>
using MatrixOf = std::array<VectorOf<N>, N>;  // the lower triangle
template <std::size_t N>
using FreedomOf = std::array<Mask, N>;  // the coordinates that may move

// The log-likelihood and its derivatives, with loc measured in units of the current scale.
template <std::size_t N>
struct SurfaceOf {
    Vec value{0.0};
    VectorOf<N> gradient{};
    MatrixOf<N> curvature{};  // minus the Hessian

    void take(Mask accepted, const SurfaceOf& other) {
        value = where(accepted, other.value, value);
        for (std::size_t i = 0; i < N; ++i) {
            gradient[i] = where(accepted, other.gradient[i], gradient[i]);
            for (std::size_t j = 0; j <= i; ++j)
                curvature[i][j] = where(accepted, other.curvature[i][j], curvature[i][j]);
        }
    }
};

using Vector = VectorOf<parameters>;
using Matrix = MatrixOf<parameters>;
using Freedom = FreedomOf<parameters>;
using Surface = SurfaceOf<parameters>;

// The logarithm of a prior's density, but for its constant, and its derivatives in k.
struct LogPrior {
    Vec value{0.0}, slope{0.0}, curvature{0.0};

    LogPrior(const ShapePrior&, Vec k);
};

// The last step of any survey of n values: the density's factor 1 / scale, and the prior.
template <std::size_t N>
void complete(SurfaceOf<N>& s, const VectorOf<N>& at, Vec n, const ShapePrior& prior,
              Mask feasible) {
    if (prior.exists()) {
        const LogPrior log_prior(prior, at[shape_k]);
        s.value += log_prior.value;
        s.gradient[shape_k] += log_prior.slope;
        s.curvature[shape_k][shape_k] += log_prior.curvature;
    }
    s.gradient[log_scale] -= n;
    s.value = where(feasible & is_finite(s.value), s.value - n * at[log_scale], -infinity);
}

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
    ShapePrior prior{};
};

// The value is -inf where the support leaves out an observation. A Pareto's loc is not checked.
Surface survey(Law, const Data&, const Vector& at, Mask active);

// Solves (curvature + damping) step = gradient in the free coordinates, by LDL'. Returns the lanes
// where that matrix is positive definite.
template <std::size_t N>
Mask newton_step(const SurfaceOf<N>&, const FreedomOf<N>&, Vec damping, VectorOf<N>& step);

}  // namespace lmomkit::likelihood
