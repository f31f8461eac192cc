#include "regression/surface.hpp"

#include "fit/terms.hpp"

namespace lmomkit::likelihood {
namespace {

// The derivatives of one value's log density in a quantity that some slopes act on: the shift, or
// the growth. A slope's own are these times its covariate.
struct Channel {
    Vec gradient;
    std::array<Vec, 3> with_parameters;  // the curvature with loc, the log of the scale, and k
    Vec with_shift, with_itself;
};

void add_slopes(MovingSurface& s, const Channel& channel, const Vec* offsets, std::size_t first,
                std::size_t end) {
    for (std::size_t j = first; j < end; ++j) {
        MovingVector& row = s.curvature[parameters + j];
        s.gradient[parameters + j] += channel.gradient * offsets[j];
        for (const int i : {loc, log_scale, shape_k})
            row[i] += channel.with_parameters[i] * offsets[j];
        for (std::size_t i = 0; i <= j; ++i)
            row[parameters + i] +=
                (i < first ? channel.with_shift : channel.with_itself) * offsets[i] * offsets[j];
    }
}

template <Law law>
[[gnu::noinline]] MovingSurface survey_of(const MovingData& data, const MovingVector& at,
                                          Mask active) {
    const RegressionSpec& spec = data.spec;
    const Panel& panel = data.panel;
    const Vec inverse = math::exp(-at[log_scale]), factor = inverse / data.unit;
    Drift drift{spec};
    std::copy_n(&at[parameters], spec.slopes(), drift.slopes.begin());
    MovingSurface s;
    Mask feasible = active;
    for (std::size_t row = 0; row < panel.values.size(); ++row) {
        check_interrupt_at(row);
        const Vec *offsets = panel.offsets(row), x = panel.values[row];
        const Mask present = panel.has(row);
        const Vec growth = only(feasible, drift.growth(offsets));
        const Vec shrink = spec.stretches ? math::exp(-growth) : 1.0;
        // z falls by `weight` for a unit rise of loc, and by `lever` for one of the growth.
        const Vec weight = spec.about_loc ? shrink : 1.0;
        const Vec moved = (spec.about_loc ? x : x * shrink) - data.origin;
        const Vec z = weight * fms(moved, factor, (at[loc] + drift.shift(offsets)) * inverse);
        Terms<law> t(at[shape_k], at[shape_h], z, present, feasible);
        if (law == Law::pareto && data.barrier > 0) {
            feasible = feasible & ((t.z > Vec(0.0)) | !present);
            const Vec height = where(present & feasible, t.z, 1.0);
            const Vec push = only(present, data.barrier / height);
            t.l += data.barrier * math::log(height), t.l_z += push, t.l_zz -= push / height;
        }
        t.add_to(s, weight);

        const Vec l_zr = fma(t.z, t.l_zz, t.l_z), pull = weight * inverse;
        const Channel of_shift{-pull * t.l_z,
                               {-pull * weight * t.l_zz, -pull * l_zr, pull * t.l_zk},
                               0.0,
                               -pull * pull * t.l_zz};
        add_slopes(s, of_shift, offsets, 0, spec.shifts);
        if (spec.stretches == 0) continue;
        const Vec lever = spec.about_loc ? t.z : x * shrink * factor;
        const Vec with_loc = spec.about_loc ? -weight * l_zr : -lever * t.l_zz;
        const Channel of_growth{-lever * t.l_z - 1.0,
                                {with_loc, -lever * l_zr, lever * t.l_zk},
                                with_loc * inverse,
                                -lever * fma(lever, t.l_zz, t.l_z)};
        add_slopes(s, of_growth, offsets, spec.shifts, spec.slopes());
        s.value -= growth;
    }
    complete(s, at, panel.n, spec.estimator.method.prior, feasible);
    return s;
}

}  // namespace

MovingSurface survey(Law law, const MovingData& data, const MovingVector& at, Mask active) {
    return with_law(law, [&](auto known) { return survey_of<known.value>(data, at, active); });
}

}  // namespace lmomkit::likelihood
