#include "families/bent.hpp"

#include "families/population.hpp"

namespace lmomkit {

Support BentFamily::range_of_k(const Shape& shape, const Rule& rule) const {
    return {traits.heavy_above ? -rule.upper_allowance() : -infinity,
            traits.anchored ? Vec(0.0) : rule.lower_allowance() / lower_growth(shape)};
}

void BentFamily::quantiles(const Params& params, std::span<const Point> points, Vec* out) const {
    const Shape shape = shape_of(params);
    const Vec loc = params[0], scale = params[1];
    const math::Bend bend(shape.k);
    const std::size_t count = points.size();
    if (!traits.anchored && !law_has_shape())
        return bend.many(count, [&](std::size_t i) { return points[i].variate; }, scale, loc, out);
    reduced_of_each(shape, points, out);
    if (!traits.anchored)
        return bend.many(count, [&](std::size_t i) { return out[i]; }, scale, loc, out);
    const Vec factor = scale * anchor(shape.k);
    const std::span values(out, count);
    for (Vec& y : values) y *= -shape.k;
    math::exp_each(values);
    for (Vec& power : values) power = fma(factor, power, loc);
}

// With few points, the chains to interleave are those of different distributions.
void BentFamily::quantiles_of_each(std::span<const Params* const> group,
                                   std::span<const Point> points, Vec* out) const {
    constexpr std::size_t width = Interleaved::size;
    Vec farthest(0.0);
    for (const Point& at : points) farthest += abs(at.variate);
    const bool plain = !traits.anchored && !law_has_shape() && traits.shapes == 1;
    for (; plain && group.size() >= width;
         group = group.subspan(width), out += width * points.size()) {
        Interleaved rate, slope;
        Mask extreme(false);
#pragma GCC unroll 4
        for (std::size_t i = 0; i < width; ++i) {
            const Vec k = k_of((*group[i])[2]), scale = (*group[i])[1];
            rate.parts[i] = k * -std::numbers::log2e;
            slope.parts[i] = scale / -k;
            extreme = extreme | math::Bend::needs_care(k, slope.parts[i]) |
                      (abs(k) * farthest > Vec(700.0));
        }
        if (any(extreme)) {
            Family::quantiles_of_each(group.first(width), points, out);
            continue;
        }
        for (std::size_t j = 0; j < points.size(); ++j) {
            const Interleaved bent = math::exp2m1_of_product(rate, points[j].variate);
#pragma GCC unroll 4
            for (std::size_t i = 0; i < width; ++i)
                out[i * points.size() + j] = fma(bent.parts[i], slope.parts[i], (*group[i])[0]);
        }
    }
    Family::quantiles_of_each(group, points, out);
}

// Outside the support, y is that of the nearer end. Returns false, and writes no masks, in the
// usual case that every value is strictly inside.
bool BentFamily::to_reduced(const Params& params, const Shape& shape, std::span<const Vec> x,
                            Vec* y, Mask* outside) const {
    const std::span values(y, x.size());
    const Vec loc = params[0], scale = params[1], k = shape.k;
    // The support is where slope * z is at most `edge`.
    const Vec slope = traits.anchored ? -1.0 : k, edge = traits.anchored ? 0.0 : 1.0;
    Mask inside(true);
    for (std::size_t i = 0; i < x.size(); ++i) {
        y[i] = (x[i] - loc) / scale;
        const Vec reach = slope * y[i];
        inside = inside & (reach < edge) & (reach > Vec(-1e200));
    }
    const bool crosses = !all(inside);
    for (std::size_t i = 0; crosses && i < x.size(); ++i) {
        outside[i] = slope * y[i] > edge;
        y[i] = where(outside[i], 1.0 - edge, y[i]);
    }
    if (traits.anchored) {
        const Vec inverse = 1.0 / anchor(k), factor = -1.0 / k;
        for (Vec& z : values) z *= inverse;
        math::log_each(values);
        for (Vec& logarithm : values) logarithm *= factor, inside = inside & is_finite(logarithm);
    } else {
        math::Bend(k).invert(values);
    }
    const Vec lowest = lowest_reduced(shape), end = where(k > Vec(0.0), infinity, lowest);
    if (any(lowest > Vec(-infinity)))
        for (const Vec value : values) inside = inside & (value >= lowest);
    if (all(inside)) return false;
    for (std::size_t i = 0; i < x.size(); ++i) {
        const Mask beyond = crosses ? outside[i] : Mask(false), below = y[i] < lowest;
        y[i] = where(beyond, end, where(below, lowest, y[i]));
        outside[i] = beyond | below | isinf(x[i]);
    }
    return true;
}

void BentFamily::log_densities(const Params& params, std::span<const Vec> x, Vec* out) const {
    const Shape shape = shape_of(params);
    const Vec log_scale =
        math::log(traits.anchored ? -shape.k * anchor(shape.k) * params[1] : params[1]);
    Mask outside[math::block], at_end[math::block];
    // At an end of the support y is infinite. A huge stand-in gives the density's limit there.
    const std::size_t unusual = to_reduced(params, shape, x, out, outside) ? x.size() : 0;
    for (std::size_t i = 0; i < unusual; ++i) {
        at_end[i] = isinf(out[i]);
        out[i] = where(outside[i], 1.0, where(at_end[i], copysign(Vec(1e300), out[i]), out[i]));
    }
    bent_log_densities(shape, {out, x.size()});
    for (Vec& value : std::span(out, x.size())) value -= log_scale;
    for (std::size_t i = 0; i < unusual; ++i) {
        const Vec limit = where(at_end[i] & (abs(out[i]) > Vec(1e200)), out[i] * infinity, out[i]);
        out[i] = where(outside[i], -infinity, limit);
    }
}

void BentFamily::tails(const Params& params, std::span<const Vec> x, Tails* out) const {
    const Shape shape = shape_of(params);
    Vec y[math::block];
    Mask outside[math::block];
    to_reduced(params, shape, x, y, outside);
    reduced_tails(shape, {y, x.size()}, out);
}

void BentFamily::probabilities(const Params& params, std::span<const Vec> x, bool upper,
                               Vec* out) const {
    const Shape shape = shape_of(params);
    Mask outside[math::block];
    to_reduced(params, shape, x, out, outside);
    reduced_probabilities(shape, {out, x.size()}, upper);
}

Support BentFamily::support(const Params& params) const {
    if (traits.anchored) return {params[0], params[0] + infinity};
    const Shape shape = shape_of(params);
    const Vec end = params[0] + params[1] / shape.k, lowest = lowest_reduced(shape);
    Vec lower = where(shape.k < Vec(0.0), end, params[0] - infinity);
    if (const Mask floored = lowest > Vec(-infinity); any(floored))
        lower = where(floored,
                      fma(params[1], math::Bend(shape.k)(where(floored, lowest, 0.0)), params[0]),
                      lower);
    return {lower, where(shape.k > Vec(0.0), end, params[0] + infinity)};
}

// Without a division, and erring towards yes by more than the rounding of `support`.
bool BentFamily::may_exclude(const Params& params, Vec smallest, Vec largest) const {
    const bool floored =
        traits.anchored || traits.shapes == 2 || traits.variate == Variate::exponential;
    if (floored || traits.logarithmic || traits.shapes == 0) return true;
    const Vec k = k_of(params[2]), loc = params[0];
    const Vec beyond = max(k * (smallest - loc), k * (largest - loc));
    return any(fma(abs(k * loc) + params[1], Vec(1e-14), beyond) > params[1]);
}

void BentFamily::moments(const Params& params, const Rule& rule, Vec* out) const {
    const Shape shape = shape_of(params);
    Population population(*this, rule);
    // With a great k, e^(k (centre - y)) would overflow at a lower bound, where the quantile does
    // not.
    const Vec lowest = lowest_reduced(shape);
    const Mask steep = (shape.k > Vec(0.0)) & is_finite(lowest);
    population.limit_centre(where(steep, lowest + 200.0 / shape.k, infinity));
    population.integrate(shape, Mask(true), out);
    // Undo the centring: Q0 = offset + gain * (1 - e^(-k (y - centre))) / k.
    const Vec growth = math::exp(-shape.k * population.centre());
    const Vec offset =
        traits.anchored ? anchor(shape.k) * growth : math::Bend(shape.k)(population.centre());
    const Vec gain = params[1] * (traits.anchored ? -shape.k * offset : growth);
    out[0] = params[0] + fma(params[1], offset, gain * out[0]);
    for (std::size_t row = 1; row < rule.count; ++row) out[row] *= gain;
}

MeanAndStd BentFamily::mean_and_std(const Params& params) const {
    const Method product{.kind = MethodKind::product};
    const Shape shape = shape_of(params);
    Vec values[2];
    MeanAndStd result;
    for (const std::size_t order : {1, 2}) {
        const auto rule = cached_rule(product, order, traits.variate);
        const Support range = range_of_k(shape, *rule);
        BentFamily::moments(params, *rule, values);
        const Vec divergent =
            where((shape.k >= range.upper) & Mask(order == 1), -infinity, infinity);
        const Mask diverges = (shape.k <= range.lower) | (shape.k >= range.upper);
        (order == 1 ? result.mean : result.std) = where(diverges, divergent, values[order - 1]);
    }
    return result;
}

}  // namespace lmomkit
