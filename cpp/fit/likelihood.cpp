// Maximum likelihood for kappa and its special cases, by Newton's method with analytic derivatives.
//
// With z = (x - loc) / scale and y = -log(1 - k z) / k, one observation contributes
// -log(scale) + k y + g(y), where g = -y + (1 - h) log F is the log density of y.
#include "fit/estimator.hpp"
#include "support/parallel.hpp"

namespace lmomkit {
namespace {

enum Coordinate { loc, log_scale, shape_k, shape_h };
using Vector = std::array<Vec, 4>;
using Matrix = std::array<Vector, 4>;  // the lower triangle

// y = -log(1 - k z) / k with its derivatives: dz in z, dk and dkk in k. Needs k z < 1.
struct Unbent {
    Vec y, dz, dk, dkk;

    Unbent(Vec k, Vec z) {
        static constexpr double series[] = {2. / 3, 6. / 4, 12. / 5, 20. / 6, 30. / 7, 42. / 8};
        static constexpr double slope_series[] = {1. / 2, 2. / 3, 3. / 4, 4. / 5,
                                                  5. / 6, 6. / 7, 7. / 8};
        const Vec a = k * z, inverse = 1.0 / a, rest = 1.0 - a;
        const Mask small = abs(a) < Vec(0.005);  // where the closed forms cancel
        dz = 1.0 / rest;
        const Vec closed = -(math::log_unchecked(rest) + ((1.0 - rest) - a) * dz) * inverse;
        const Vec slope = where(small, math::polynomial(a, slope_series), (dz - closed) * inverse);
        y = z * where(small, fnma(a, slope, dz), closed);
        dk = z * z * slope;
        dkk = z * z * z *
              where(small, math::polynomial(a, series), (dz * dz - 2.0 * slope) * inverse);
    }
};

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

enum class Law { gumbel, pareto, kappa };

// The data in units of `unit` from `origin`, so that the search is the same at every scale.
struct Data {
    const Sample& sample;
    Vec origin, unit;
};

template <Law law>
Surface survey(const Data& data, const Vector& at, Mask active) {
    check_interrupt();
    const Vec k = at[shape_k], h = at[shape_h], inverse = math::exp(-at[log_scale]);
    const Vec factor = inverse / data.unit, shift = at[loc] * inverse;
    Surface s;
    Mask feasible = active;
    for (std::size_t row = 0; row < data.sample.longest; ++row) {
        const Mask present = data.sample.has(row);
        Vec z = fms(data.sample.rows[row] - data.origin, factor, shift);
        feasible = feasible & ((k * z < Vec(1.0)) | !present);
        z = where(present & feasible, z, 0.0);
        const Unbent u(k, z);
        const Vec used = count_of(present);

        Vec g = -u.y, g_y = -1.0, g_yy = 0.0;
        if constexpr (law == Law::gumbel) {
            const Vec e = math::exp(-u.y);
            g -= e, g_y += e, g_yy -= e;
        } else if constexpr (law == Law::kappa) {
            Vec e = math::exp(-u.y);
            feasible = feasible & (((h * e < Vec(1.0)) & (e < Vec(1e100))) | !present);
            e = where(present & feasible, e, 0.0);
            const Unbent v(h, e);  // v.y is -log F
            const Vec rest = 1.0 - h, ew = e * v.dz, g_yh = ew * (rest * ew - 1.0);
            g -= rest * v.y, g_y += rest * ew, g_yy -= rest * ew * v.dz;
            s.gradient[shape_h] += v.y - rest * v.dk;
            s.curvature[shape_h][loc] += g_yh * u.dz;
            s.curvature[shape_h][log_scale] += g_yh * u.dz * z;
            s.curvature[shape_h][shape_k] -= g_yh * u.dk;
            s.curvature[shape_h][shape_h] -= 2.0 * v.dk - rest * v.dkk;
        }
        const Vec l_y = k + g_y, l_z = used * l_y * u.dz;
        const Vec l_zz = used * (g_yy + l_y * k) * u.dz * u.dz;
        const Vec l_zk = used * u.dz * (1.0 + g_yy * u.dk + l_y * z * u.dz);
        const Vec l_zr = fma(z, l_zz, l_z);
        s.value += used * fma(k, u.y, g);
        s.gradient[loc] -= l_z;
        s.gradient[log_scale] -= z * l_z;
        s.gradient[shape_k] += fma(l_y, u.dk, u.y);
        s.curvature[loc][loc] -= l_zz;
        s.curvature[log_scale][loc] -= l_zr;
        s.curvature[log_scale][log_scale] -= z * l_zr;
        s.curvature[shape_k][loc] += l_zk;
        s.curvature[shape_k][log_scale] += z * l_zk;
        s.curvature[shape_k][shape_k] -= fma(l_y, u.dkk, u.dk * fma(g_yy, u.dk, Vec(2.0)));
    }
    s.gradient[log_scale] -= data.sample.n;
    s.value =
        where(feasible & is_finite(s.value), s.value - data.sample.n * at[log_scale], -infinity);
    return s;
}

// Solves (curvature + damping) step = gradient in the free coordinates, by LDL'. Returns the lanes
// where that matrix is positive definite.
Mask newton_step(const Surface& s, const std::array<Mask, 4>& free, Vec damping, Vector& step) {
    Matrix m;
    Mask definite(true);
    for (int i = 0; i < 4; ++i) {
        step[i] = where(free[i], s.gradient[i], 0.0);
        for (int j = 0; j <= i; ++j) {
            m[i][j] = where(free[i] & free[j], s.curvature[i][j], i == j ? 1.0 : 0.0);
            if (i == j) m[i][i] += damping * (abs(m[i][i]) + 1.0);
            for (int p = 0; p < j; ++p) m[i][j] -= m[i][p] * m[j][p] * m[p][p];
            if (j < i) m[i][j] /= m[j][j], step[i] -= m[i][j] * step[j];
        }
        definite = definite & (m[i][i] > Vec(0.0));
    }
    for (int i = 3; i >= 0; --i) {
        step[i] /= m[i][i];
        for (int j = i + 1; j < 4; ++j) step[i] -= m[j][i] * step[j];
    }
    return definite;
}

// With m of n values tied at the bottom, the likelihood has no bound for k < -(n - m) / m.
Vec spike_threshold(const Sample& sample) {
    Vec tied(0.0);
    for (std::size_t row = 0; row < sample.longest; ++row)
        tied += count_of(sample.rows[row] == sample.rows[0]);
    return 1.0 - sample.n / tied;
}

// The likelihood grows without limit where the density has a pole at an end of the support, and
// where the scale collapses into a spike on the smallest values.
Mask is_unbounded(Law law, const Vector& at, Vec spike_below) {
    constexpr double pole = 0.999;
    const Vec k = at[shape_k], h = at[shape_h];
    const Mask collapsed = (k > Vec(pole)) | (k < spike_below) | (at[log_scale] < Vec(-30.0));
    if (law != Law::kappa) return collapsed;
    return collapsed | (h > Vec(pole)) | ((h < Vec(0.0)) & (k * h > Vec(pole)));
}

void climb(Law law, const Data& data, std::array<Mask, 4> free, Vector& at, Estimate& e) {
    const auto look = law == Law::gumbel   ? survey<Law::gumbel>
                      : law == Law::pareto ? survey<Law::pareto>
                                           : survey<Law::kappa>;
    Mask active = e.ok();
    Surface here = look(data, at, active);
    // Widen a start whose support leaves out an observation.
    for (int attempt = 0; attempt < 60; ++attempt) {
        const Mask outside = active & isinf(here.value);
        if (none(outside)) break;
        at[log_scale] += where(outside, 0.1 * (attempt + 1), 0.0);
        at[shape_k] *= where(outside, 0.7, 1.0);
        at[shape_h] *= where(outside & free[shape_h], 0.5, 1.0);
        here.take(outside, look(data, at, outside));
    }

    const Mask h_is_free = free[shape_h];
    const Vec spike_below = max(spike_threshold(data.sample), Vec(-20.0));
    Vec length(1.0);
    for (int iteration = 0; iteration < 300 && any(active); ++iteration) {
        const Mask on_boundary =
            h_is_free & (at[shape_h] <= Vec(-1.0)) & (here.gradient[shape_h] <= Vec(0.0));
        free[shape_h] = h_is_free & !on_boundary;
        Vector step;
        const Mask concave = newton_step(here, free, 0.0, step);
        Mask definite = concave;
        Vec damping(0.0);
        for (double more = 1e-4; more < 1e9 && any(active & !definite); more *= 5) {
            damping = where(definite, damping, more);
            definite = newton_step(here, free, damping, step);
        }
        Vec gain(0.0);
        for (int i = 0; i < 4; ++i) gain += step[i] * here.gradient[i];
        const Mask converged = active & concave & (gain < 1e-14 * data.sample.n);

        const Vec reach = max(max(abs(step[loc]), abs(step[log_scale])),
                              4.0 * max(abs(step[shape_k]), abs(step[shape_h])));
        const Vec share = where(converged, 1.0, length / max(reach, Vec(1.0)));
        step[loc] *= math::exp(at[log_scale]);
        Vector trial;
        for (int i = 0; i < 4; ++i) trial[i] = where(active, fma(share, step[i], at[i]), at[i]);
        trial[shape_h] = max(trial[shape_h], Vec(-1.0));
        e.fail(converged & on_boundary, Status::boundary);
        active = active & !converged;

        Mask better(false);
        if (any(active)) {
            const Surface there = look(data, trial, active);
            better = active &
                     (there.value >= here.value - 1e-13 * (data.sample.n + abs(here.value))) &
                     is_finite(there.value);
            here.take(better, there);
        }
        for (int i = 0; i < 4; ++i) at[i] = where(better | converged, trial[i], at[i]);
        length = where(better, min(4.0 * length, Vec(1.0)), 0.4 * length);
        // A local maximum among the spiking shapes is given time to be found.
        e.fail(better & is_unbounded(law, at, iteration < 50 ? -20.0 : spike_below),
               Status::unbounded);
        active = active & e.ok();
    }
    e.fail(active, Status::no_convergence);
}

}  // namespace

void maximise_likelihood(const Problem& problem, const Sample& sample, Estimate& e) {
    const Traits& traits = problem.family.traits;
    const Vec mean = e.moments[0], l2 = e.moments[1];
    // Only the data's own faults count; L-moments outside the family's range just give no start.
    const Mask started = e.ok();
    const Mask sound = (e.status == code(Status::out_of_range)) |
                       (e.status == code(Status::no_convergence)) |
                       ((e.status == code(Status::imprecise)) & (l2 > Vec(1e-300)));
    e.status = where(sound, code(Status::ok), e.status);
    e.kurtosis = not_a_number;
    if (traits.variate == Variate::normal) {
        e.params[1] = l2 * sqrt(central_moments(sample, mean, l2).first);
        return;
    }

    Data data{sample, mean, l2};
    Law law = traits.variate == Variate::gumbel && traits.shapes < 2 ? Law::gumbel : Law::kappa;
    std::array<Mask, 4> free = {Mask(true), Mask(true), Mask(traits.shapes > 0),
                                Mask(traits.shapes > 1)};
    Vector at;
    if (traits.variate == Variate::exponential) {
        // The likelihood rises with loc, which the smallest value therefore fixes.
        law = Law::pareto;
        free[loc] = Mask(false);
        data.origin = problem.fixed_loc ? e.params[0] : sample.smallest();
        const Vec height = (mean - data.origin) / l2;
        const Vec k = traits.shapes > 0 ? clip(height - 2.0, Vec(-0.9), Vec(0.7)) : 0.0;
        at = {0.0, math::log(height * (1.0 + k)), k, 1.0};
    } else {
        const Vec k = traits.shapes > 0 ? e.params[2] : 0.0;
        const Vec h = traits.variate == Variate::logistic ? -1.0
                      : traits.shapes > 1                 ? e.params[3]
                                                          : 0.0;
        const Mask usable = started & (abs(k) < Vec(0.9)) & (h < Vec(0.9));
        // Otherwise start from the Gumbel distribution with these L-moments.
        at = {where(usable, (e.params[0] - mean) / l2, -std::numbers::egamma / std::numbers::ln2),
              math::log(where(usable, e.params[1] / l2, 1 / std::numbers::ln2)),
              where(usable, k, 0.0), where(usable | !free[shape_h], h, 0.0)};
    }
    climb(law, data, free, at, e);
    e.params = {fma(l2, at[loc], data.origin), l2 * math::exp(at[log_scale]), at[shape_k],
                at[shape_h], 0.0};
}

}  // namespace lmomkit
