#include "fit/surface.hpp"

#include "support/parallel.hpp"

namespace lmomkit::likelihood {
namespace {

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

template <Law law>
Surface survey_of(const Data& data, const Vector& at, Mask active) {
    const Vec k = at[shape_k], h = at[shape_h], inverse = math::exp(-at[log_scale]);
    const Vec factor = inverse / data.unit, shift = at[loc] * inverse;
    Surface s;
    Mask feasible = active;
    for (std::size_t row = 0; row < data.sample.longest;) {
        check_interrupt();  // within the inner loop, the call would cost it registers
        for (const std::size_t end = std::min(data.sample.longest, row + 4096); row < end; ++row) {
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
            } else if constexpr (law == Law::normal) {
                g = -0.5 * u.y * u.y, g_y = -u.y, g_yy = -1.0;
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
    }
    s.gradient[log_scale] -= data.sample.n;
    s.value =
        where(feasible & is_finite(s.value), s.value - data.sample.n * at[log_scale], -infinity);
    return s;
}

}  // namespace

Surface survey(Law law, const Data& data, const Vector& at, Mask active) {
    const auto look = law == Law::gumbel   ? survey_of<Law::gumbel>
                      : law == Law::pareto ? survey_of<Law::pareto>
                      : law == Law::kappa  ? survey_of<Law::kappa>
                                           : survey_of<Law::normal>;
    return look(data, at, active);
}

Mask newton_step(const Surface& s, const Freedom& free, Vec damping, Vector& step) {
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

}  // namespace lmomkit::likelihood
