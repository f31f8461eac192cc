#include "families/variate.hpp"

#include "families/normal.hpp"

namespace lmomkit {
namespace {

// Far out, -log F equals 1 - F to rounding, and then underflows.
Vec gumbel_quantile(const Tails& tails) {
    const Mask far = tails.log_sf < Vec(-40.0);
    return -where(far, tails.log_sf, math::log(where(far, 1.0, -tails.log_cdf)));
}

// Sets the variate of any point but a normal one. log_tails(upper, out) writes the logarithms of
// one of their tails.
template <class LogTails>
void from_log_tails(Variate variate, std::span<Point> points, LogTails log_tails) {
    Vec values[math::block];
    const std::span some(values, points.size());
    if (variate == Variate::gumbel || variate == Variate::logistic) {
        log_tails(false, some);
        for (std::size_t i = 0; i < some.size(); ++i) points[i].log_cdf = some[i];
    }
    if (variate != Variate::gumbel) log_tails(true, some);
    for (Vec& value : some) value = -value;
    if (variate == Variate::gumbel || variate == Variate::gumbel_of_minima) math::log_each(some);
    for (const Vec* value = values; Point& at : points)
        at.variate = variate == Variate::gumbel     ? -*value++
                     : variate == Variate::logistic ? at.log_cdf + *value++
                                                    : *value++;
}

}  // namespace

Point point_at(Variate variate, const Tails& tails) {
    switch (variate) {
        case Variate::gumbel:
            return {tails.log_cdf, gumbel_quantile(tails)};
        case Variate::gumbel_of_minima:
            return {tails.log_cdf, -gumbel_quantile(tails.mirrored())};
        case Variate::logistic:
            return {tails.log_cdf, tails.log_cdf - tails.log_sf};
        case Variate::exponential:
            return {tails.log_cdf, -tails.log_sf};
        default:
            return {tails.log_cdf, normal::quantile(tails)};
    }
}

void points_at(Variate variate, std::span<const Vec> p, bool upper, Point* out) {
    if (variate == Variate::normal) {
        Vec z[math::block];
        std::ranges::copy(p, z);
        normal::to_quantiles({z, p.size()});
        for (std::size_t i = 0; i < p.size(); ++i) out[i].variate = upper ? 0.0 - z[i] : z[i];
        return;
    }
    from_log_tails(variate, {out, p.size()}, [&](bool of_upper, std::span<Vec> logs) {
        for (std::size_t i = 0; i < p.size(); ++i) logs[i] = of_upper == upper ? p[i] : -p[i];
        of_upper == upper ? math::log_each(logs) : math::log1p_each(logs);
    });
}

void complete_points(Variate variate, std::span<Point> all_points) {
    for (std::size_t first = 0; first < all_points.size(); first += math::block) {
        const auto points =
            all_points.subspan(first, std::min(math::block, all_points.size() - first));
        const auto log_tails = [&](bool upper, std::span<Vec> logs) {
            for (std::size_t i = 0; i < logs.size(); ++i) logs[i] = points[i].log_cdf;
            if (upper) math::log1mexp_each(logs);
        };
        if (variate != Variate::normal) {
            from_log_tails(variate, points, log_tails);
            continue;
        }
        Vec z[math::block];
        log_tails(false, {z, points.size()});
        normal::logs_to_quantiles({z, points.size()});
        for (std::size_t i = 0; i < points.size(); ++i) points[i].variate = z[i];
    }
}

}  // namespace lmomkit
