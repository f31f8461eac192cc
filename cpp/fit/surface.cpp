#include "fit/terms.hpp"
#include "support/parallel.hpp"

namespace lmomkit::likelihood {
namespace {

template <Law law>
[[gnu::noinline]] Surface survey_of(const Data& data, const Vector& at, Mask active) {
    const Vec k = at[shape_k], h = at[shape_h], inverse = math::exp(-at[log_scale]);
    const Vec factor = inverse / data.unit, shift = at[loc] * inverse;
    Surface s;
    Mask feasible = active;
    for (std::size_t row = 0; row < data.sample.longest;) {
        check_interrupt();  // within the inner loop, the call would cost it registers
        for (const std::size_t end = std::min(data.sample.longest, row + 4096); row < end; ++row) {
            const Vec z = fms(data.sample.rows[row] - data.origin, factor, shift);
            Terms<law>(k, h, z, data.sample.has(row), feasible).add_to(s, 1.0);
        }
    }
    complete(s, at, data.sample.n, data.prior, feasible);
    return s;
}

}  // namespace

LogPrior::LogPrior(const ShapePrior& prior, Vec k) {
    if (!prior.exists()) return;
    const Mask inside = abs(k) < Vec(0.5);
    const Vec below = where(inside, 0.5 + k, 1.0), above = where(inside, 0.5 - k, 1.0);
    const double a = prior.a - 1, b = prior.b - 1;
    value = where(inside, a * math::log(below) + b * math::log(above), -infinity);
    slope = a / below - b / above;
    curvature = a / (below * below) + b / (above * above);
}

Surface survey(Law law, const Data& data, const Vector& at, Mask active) {
    return with_law(law, [&](auto known) { return survey_of<known.value>(data, at, active); });
}

template <std::size_t N>
Mask newton_step(const SurfaceOf<N>& s, const FreedomOf<N>& free, Vec damping, VectorOf<N>& step) {
    std::size_t used = N;
    while (used > parameters && none(free[used - 1])) step[--used] = 0.0;
    MatrixOf<N> m;
    Mask definite(true);
    for (std::size_t i = 0; i < used; ++i) {
        step[i] = where(free[i], s.gradient[i], 0.0);
        for (std::size_t j = 0; j <= i; ++j) {
            m[i][j] = where(free[i] & free[j], s.curvature[i][j], i == j ? 1.0 : 0.0);
            if (i == j) m[i][i] += damping * (abs(m[i][i]) + 1.0);
            for (std::size_t p = 0; p < j; ++p) m[i][j] -= m[i][p] * m[j][p] * m[p][p];
            if (j < i) m[i][j] /= m[j][j], step[i] -= m[i][j] * step[j];
        }
        definite = definite & (m[i][i] > Vec(0.0));
    }
    for (std::size_t i = used; i-- > 0;) {
        step[i] /= m[i][i];
        for (std::size_t j = i + 1; j < used; ++j) step[i] -= m[j][i] * step[j];
    }
    return definite;
}

template Mask newton_step(const Surface&, const Freedom&, Vec, Vector&);
template Mask newton_step(const SurfaceOf<with_slopes>&, const FreedomOf<with_slopes>&, Vec,
                          VectorOf<with_slopes>&);

}  // namespace lmomkit::likelihood
