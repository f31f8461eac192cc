#include "fit/profile.hpp"

#include "numerics/roots.hpp"

namespace lmomkit {
namespace {

using namespace likelihood;

// At k = 1, at h = 1, and at k h = 1 with both negative, the density gets a pole and the likelihood
// has no bound. A fit is a maximum short of these, and so is each point of its profile.
constexpr double short_of_pole = 0.99;

// One coordinate as a function of the others.
struct Dependence {
    Coordinate coordinate;
    Vector slope;
    Matrix second;  // derivatives
};

// The chain rule: the surface over the other coordinates.
template <std::size_t N>
SurfaceOf<N> eliminate(const SurfaceOf<N>& s, const Dependence& on) {
    const std::size_t d = on.coordinate;
    const auto across = [&](std::size_t i) { return s.curvature[std::max(i, d)][std::min(i, d)]; };
    SurfaceOf<N> reduced = s;
    for (std::size_t i = 0; i < parameters; ++i) {
        reduced.gradient[i] += s.gradient[d] * on.slope[i];
        for (std::size_t j = 0; j <= i; ++j)
            reduced.curvature[i][j] += across(i) * on.slope[j] + across(j) * on.slope[i] +
                                       across(d) * on.slope[i] * on.slope[j] -
                                       s.gradient[d] * on.second[i][j];
        for (std::size_t j = parameters; j < N; ++j)
            reduced.curvature[j][i] += across(j) * on.slope[i];
    }
    return reduced;
}

// The quantile q at loc 0 and scale 1, and its derivatives in the shapes. They are differences,
// good to about 1e-8; the height of a maximum errs by the square of that.
struct StandardQuantile {
    Vec q, k, h, kk, kh, hh;

    template <std::size_t N>
    StandardQuantile(const BentFamily& family, const Point& point, const VectorOf<N>& at) {
        constexpr double step = 1e-4;
        const auto along_k = [&](double dh) {
            const Vec y = family.reduced(family.shape(at[shape_k], at[shape_h] + dh), point);
            const Vec less = math::Bend(at[shape_k] - step)(y), middle = math::Bend(at[shape_k])(y),
                      more = math::Bend(at[shape_k] + step)(y);
            return std::array{middle, (more - less) / (2 * step),
                              (more - 2.0 * middle + less) / (step * step)};
        };
        const auto middle = along_k(0);
        const bool has_h = family.traits.shapes > 1;
        const auto less = has_h ? along_k(-step) : middle, more = has_h ? along_k(step) : middle;
        q = middle[0], k = middle[1], kk = middle[2];
        h = (more[0] - less[0]) / (2 * step), kh = (more[1] - less[1]) / (2 * step);
        hh = (more[0] - 2.0 * q + less[0]) / (step * step);
    }

    // loc = level - scale q, in units of the current scale.
    Dependence of_loc() const {
        const Vector zeros{0.0, 0.0, 0.0, 0.0};
        return {loc,
                {0.0, -q, -k, -h},
                {zeros, Vector{0.0, -q, 0.0, 0.0}, Vector{0.0, -k, -kk, 0.0},
                 Vector{0.0, -h, -kh, -hh}}};
    }

    // log(scale) = log((level - loc) / q).
    Dependence of_scale() const {
        const Vec r = 1.0 / q, a = k * r, b = h * r;
        const Vector zeros{0.0, 0.0, 0.0, 0.0};
        return {log_scale,
                {-r, 0.0, -a, -b},
                {Vector{-r * r, 0.0, 0.0, 0.0}, zeros, Vector{0.0, 0.0, a * a - kk * r, 0.0},
                 Vector{0.0, 0.0, a * b - kh * r, b * b - hh * r}}};
    }
};

}  // namespace

template <std::size_t N>
LikelihoodProfile<N>::LikelihoodProfile(const Problem& problem, Survey survey, Vec n,
                                        const Params& params, std::span<const Vec> slopes)
    : family_(problem.bent()),
      law_(law_of(family_.traits)),
      survey_(std::move(survey)),
      n_(n),
      origin_(params[0]),
      unit_(params[1]),
      fitted_(is_finite(params[1])) {
    const int shapes = family_.traits.shapes;
    fit_ = {0.0, 0.0, shapes > 0 ? params[2] : 0.0,
            shapes > 1 ? params[3] : fixed_h(family_.traits)};
    domain_.free = {Mask(!problem.fixed_loc), Mask(true), Mask(shapes > 0), Mask(shapes > 1)};
    for (std::size_t i = parameters; i < std::min(N, parameters + slopes.size()); ++i)
        fit_[i] = slopes[i - parameters], domain_.free[i] = Mask(true);
    for (const int shape : {shape_k, shape_h})
        domain_.highest[shape] = max(fit_[shape], Vec(short_of_pole));
    if (law_ == Law::kappa && shapes == 1)
        domain_.lowest[shape_k] = min(fit_[shape_k], Vec(-short_of_pole));
    if (law_ == Law::pareto) domain_.highest[loc] = 0.0;
    greatest_ = survey_(fit_, fitted_).value;
}

template <std::size_t N>
Vec LikelihoodProfile<N>::limit(const Tails& probability, double z, double side) const {
    const Point point = family_.point(probability);
    // The level settles the scale, which keeps the ridge straight however far out the level is. But
    // where q may be near 0, the level says nothing of the scale, and settles loc.
    const Vec outer(std::log(0.25));
    const Mask sets_scale = Mask(law_ == Law::pareto) | (probability.log_sf < outer) |
                            ((probability.log_cdf < outer) & !domain_.free[shape_h]);
    DomainOf<N> domain = domain_;
    domain.free[loc] = domain.free[loc] & sets_scale;
    domain.free[log_scale] = !sets_scale;

    // The level lies sinh(distance) rough standard errors from the estimate.
    const Vec y = family_.reduced(family_.shape(fit_[shape_k], fit_[shape_h]), point);
    const Vec estimate = math::Bend(fit_[shape_k])(y);
    const Vec error = side * math::exp(-fit_[shape_k] * y) * (1.0 + 0.5 * abs(y)) / sqrt(n_);
    const auto level_at = [&](Vec distance) {
        return estimate + 0.5 * error * (math::expm1(distance) - math::expm1(-distance));
    };

    Vector inside = fit_;  // the last maximum found within the interval, where each climb starts
    Mask converged(false);
    const auto room_left = [&](Vec distance, Mask active) {
        const Vec level = level_at(distance);
        const auto look = [&](Vector& at, Mask wanted) {
            const StandardQuantile standard(family_, point, at);
            const Vec scale = (level - at[loc]) / standard.q;
            const Mask possible =
                (~sets_scale | (scale > Vec(0.0))) &
                ((at[shape_h] > Vec(0.0)) | (at[shape_k] * at[shape_h] < Vec(1.0)));
            at[log_scale] = where(wanted & sets_scale & possible,
                                  math::log(where(possible, abs(scale), 1.0)), at[log_scale]);
            at[loc] =
                where(wanted & !sets_scale, level - math::exp(at[log_scale]) * standard.q, at[loc]);
            const Surface whole = survey_(at, wanted & possible);
            Surface reduced = eliminate(whole, standard.of_loc());
            reduced.take(sets_scale, eliminate(whole, standard.of_scale()));
            return reduced;
        };
        Vector at = inside;
        // Where the level has come near loc or passed it, loc makes way.
        const Vec rise = math::exp(at[log_scale]) * StandardQuantile(family_, point, at).q;
        const Mask crowded = domain.free[loc] & ((level - at[loc]) / rise < Vec(0.5));
        at[loc] = where(crowded, level - 0.5 * rise, at[loc]);
        active = active & (domain_.free[loc] | (level > Vec(0.0)));
        const Summit summit = climb(look, domain, n_, at, active, never);
        const Vec fall = where(active, greatest_ - summit.surface.value, infinity);
        const Vec room = z - sqrt(clip(2.0 * fall, Vec(0.0), Vec(100 * (z * z + 1))));
        for (std::size_t i = 0; i < N; ++i)
            inside[i] = where(active & (room > Vec(0.0)), at[i], inside[i]);
        converged = summit.converged;
        return room;
    };
    const Root root = find_root(room_left, {0.0, 0.0, infinity, 0.5, 32}, fitted_, 1e-9);
    // A climb that stalls looks like the end of the interval.
    const Vec residual = abs(room_left(root.x, root.converged));
    const Vec level = where(converged & (residual < Vec(1e-5)), level_at(root.x), not_a_number);
    return fma(where(root.exists, level, side * infinity), unit_, origin_);
}

template class LikelihoodProfile<parameters>;
template class LikelihoodProfile<with_slopes>;

}  // namespace lmomkit
