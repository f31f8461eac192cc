// What one observation adds to the log-likelihood of fit/surface.hpp.
#pragma once

#include "fit/surface.hpp"

namespace lmomkit::likelihood {

// y = -log(1 - k z) / k with its derivatives: dz in z, dk and dkk in k. Needs k z < 1.
struct Unbent {
    Vec y, dz, dk, dkk;

    [[gnu::always_inline]] Unbent(Vec k, Vec z) {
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

// l = k y + g(y) at the standardised value z, and its derivatives: l_zk is that in z and k. All are
// 0 in a lane where the value is not `present`.
template <Law law>
struct Terms {
    Vec z, l, l_z, l_zz, l_k, l_zk, l_kk;
    Vec l_h{0.0}, l_zh{0.0}, l_kh{0.0}, l_hh{0.0};

    // Clears `feasible` where the value is outside the support.
    [[gnu::always_inline]] Terms(Vec k, Vec h, Vec standardised, Mask present, Mask& feasible) {
        feasible = feasible & ((k * standardised < Vec(1.0)) | !present);
        z = where(present & feasible, standardised, 0.0);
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
            l_h = v.y - rest * v.dk, l_hh = 2.0 * v.dk - rest * v.dkk;
            l_zh = g_yh * u.dz, l_kh = g_yh * u.dk;
        }
        const Vec l_y = k + g_y;
        l = used * fma(k, u.y, g);
        l_z = used * l_y * u.dz;
        l_zz = used * (g_yy + l_y * k) * u.dz * u.dz;
        l_k = fma(l_y, u.dk, u.y);
        l_zk = used * u.dz * (1.0 + g_yy * u.dk + l_y * z * u.dz);
        l_kk = fma(l_y, u.dkk, u.dk * fma(g_yy, u.dk, Vec(2.0)));
    }

    // z falls by `weight` for a unit rise of loc.
    template <std::size_t N, class Weight>
    [[gnu::always_inline]] void add_to(SurfaceOf<N>& s, Weight weight) const {
        const Vec l_zr = fma(z, l_zz, l_z);
        s.value += l;
        s.gradient[loc] -= weight * l_z;
        s.gradient[log_scale] -= z * l_z;
        s.gradient[shape_k] += l_k;
        s.curvature[loc][loc] -= weight * (weight * l_zz);
        s.curvature[log_scale][loc] -= weight * l_zr;
        s.curvature[log_scale][log_scale] -= z * l_zr;
        s.curvature[shape_k][loc] += weight * l_zk;
        s.curvature[shape_k][log_scale] += z * l_zk;
        s.curvature[shape_k][shape_k] -= l_kk;
        if constexpr (law == Law::kappa) {
            s.gradient[shape_h] += l_h;
            s.curvature[shape_h][loc] += weight * l_zh;
            s.curvature[shape_h][log_scale] += l_zh * z;
            s.curvature[shape_h][shape_k] -= l_kh;
            s.curvature[shape_h][shape_h] -= l_hh;
        }
    }
};

// visit(a constant whose `value` is the law), so that the loop inside is compiled for each.
template <class Visit>
auto with_law(Law law, Visit visit) {
    using std::integral_constant;
    if (law == Law::gumbel) return visit(integral_constant<Law, Law::gumbel>());
    if (law == Law::pareto) return visit(integral_constant<Law, Law::pareto>());
    if (law == Law::kappa) return visit(integral_constant<Law, Law::kappa>());
    return visit(integral_constant<Law, Law::normal>());
}

}  // namespace lmomkit::likelihood
