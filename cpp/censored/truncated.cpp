#include "censored/truncated.hpp"

#include "families/family.hpp"

namespace lmomkit::censored {

std::array<double, 3> Truncated::about(const Moments& law, double origin) const {
    const double d = law.mean - origin, sd = std::sqrt(law.variance);
    const double first = sd * powers[1], second = law.variance * powers[2];
    return {d + first, second + d * (2 * first + d),
            sd * law.variance * powers[3] + d * (3 * second + d * (3 * first + d))};
}

// With h(z) = (1 + G z / 2) times the density, parts give the integrals J_j of z^j over [a, b]:
// J_(j+1) = a^j h(a) - b^j h(b) + j (J_(j-1) + G J_j / 2).
void truncate(const Moments& law, std::span<Truncated> intervals) {
    static const Family& pearson = find_family(std::string("pe3"));
    const Params standard{0.0, 1.0, law.skew, 0.0, 0.0};
    const double inverse = 1 / std::sqrt(law.variance);
    for (std::size_t first = 0; first < intervals.size(); first += lanes) {
        const auto some = intervals.subspan(first, std::min(lanes, intervals.size() - first));
        Lanes given[2];
        for (std::size_t lane = 0; lane < lanes; ++lane) {
            const Truncated& one = some[std::min(lane, some.size() - 1)];
            given[0][lane] = one.lower, given[1][lane] = one.upper;
        }
        const Vec ends[2] = {(pack(given[0]) - law.mean) * inverse,
                             (pack(given[1]) - law.mean) * inverse};
        const auto is_inside = [&](Vec z) { return is_finite(z) & (law.skew * z > Vec(-2.0)); };
        const Vec z[2] = {only(is_inside(ends[0]), ends[0]), only(is_inside(ends[1]), ends[1])};
        Tails tails[2];
        Vec flux[2];  // z^j h(z) / J_0
        pearson.tails(standard, z, tails);
        pearson.log_densities(standard, z, flux);
        for (int side = 0; side < 2; ++side) {
            const Mask inside = is_inside(ends[side]), above = ends[side] > Vec(0.0);
            tails[side] = {where(inside, tails[side].log_cdf, where(above, 0.0, -infinity)),
                           where(inside, tails[side].log_sf, where(above, -infinity, 0.0))};
        }
        // The difference of the smaller tails keeps its digits.
        const Mask by_upper = tails[0].log_sf < tails[1].log_cdf;
        const Vec larger = where(by_upper, tails[0].log_sf, tails[1].log_cdf);
        const Vec smaller = where(by_upper, tails[1].log_sf, tails[0].log_cdf);
        const Mask is_empty = ~(smaller < larger);
        const Vec log_mass = only(
            ~is_empty,
            larger + math::log1mexp(where(is_empty, -1.0, max(smaller - larger, Vec(-700.0)))));
        for (int side = 0; side < 2; ++side)
            flux[side] = only(is_inside(ends[side]),
                              math::exp(flux[side] - log_mass) * (1.0 + 0.5 * law.skew * z[side]));

        // In a very narrow interval the recurrence cancels, and its middle is as good.
        const Mask is_narrow = ends[1] - ends[0] < Vec(1e-5);
        const Vec point = where(is_narrow, 0.5 * (ends[0] + ends[1]),
                                where(ends[0] > Vec(0.0), ends[0], ends[1]));
        const Lanes mass = unpack(only(~is_empty, math::exp(log_mass)));
        Vec before(0.0), power(1.0);
        for (std::size_t j = 0; j < 7; ++j) {
            const Lanes found = unpack(power);
            for (std::size_t lane = 0; lane < some.size(); ++lane)
                some[lane].powers[j] = found[lane], some[lane].probability = mass[lane];
            const Vec next = flux[0] - flux[1] + double(j) * (before + 0.5 * law.skew * power);
            before = std::exchange(power, where(is_empty | is_narrow, power * point, next));
            flux[0] *= z[0], flux[1] *= z[1];
        }
    }
}

}  // namespace lmomkit::censored
