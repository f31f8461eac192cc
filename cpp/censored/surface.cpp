#include "censored/surface.hpp"

#include "families/normal.hpp"
#include "fit/terms.hpp"

namespace lmomkit::censored {
namespace {

using namespace likelihood;

template <class T>
using PerLane = std::array<std::vector<T>, lanes>;

// Row i has read(each lane's item i), or else `padding`.
template <class T, class Read>
std::vector<Vec> rows_of(const PerLane<T>& items, double padding, Read read) {
    std::vector<Vec> rows(std::ranges::max(items, {}, &std::vector<T>::size).size());
    for (std::size_t row = 0; row < rows.size(); ++row) {
        Lanes values;
        for (std::size_t lane = 0; lane < lanes; ++lane)
            values[lane] = row < items[lane].size() ? std::invoke(read, items[lane][row]) : padding;
        rows[row] = pack(values);
    }
    return rows;
}

Sample sample_of(PerLane<double>& values, std::vector<Vec>& rows) {
    Lanes counts;
    for (std::size_t lane = 0; lane < lanes; ++lane)
        std::ranges::sort(values[lane]), counts[lane] = double(values[lane].size());
    (rows = rows_of(values, infinity, std::identity())).push_back(infinity);
    Sample sample(rows.data(), 0);
    sample.set_counts(pack(counts));
    return sample;
}

// log F at a standardised value, and its derivatives in the coordinates. The Gumbel and the Pareto
// are kappas here.
struct LogCdf {
    Vec value;
    Vector first;
    Matrix second;

    LogCdf(Law law, Vec k, Vec h, Vec standardised) {
        Mask inside = is_finite(standardised) & (k * standardised < Vec(1.0));
        const Vec z = only(inside, standardised);
        const Unbent u(k, z);
        Vec g, g_y, g_yy, g_h(0.0), g_yh(0.0), g_hh(0.0);
        if (law == Law::normal) {
            g = normal::tail(z).tails().log_cdf,
            g_y = math::exp(-0.5 * z * z - log_root_two_pi - g), g_yy = -g_y * (z + g_y);
        } else {
            Vec e = math::exp(min(-u.y, Vec(230.0)));
            const Mask above_bound = h * e < Vec(1.0);
            standardised = where(inside & !above_bound, -infinity, standardised);
            inside = inside & above_bound, e = only(inside, e);
            const Unbent v(h, e);
            g = -v.y, g_y = e * v.dz, g_yy = -g_y * v.dz;
            g_h = -v.dk, g_yh = g_y * g_y, g_hh = -v.dkk;
        }
        const Vec y_zz = k * u.dz * u.dz, y_zk = z * u.dz * u.dz, y_zr = fma(z, y_zz, u.dz);
        const Vector y{-u.dz, -z * u.dz, u.dk, 0.0};
        const Matrix yy{Vector{y_zz}, Vector{y_zr, z * y_zr}, Vector{-y_zk, -z * y_zk, u.dkk}};
        value = where(inside, g, where(standardised > Vec(0.0), 0.0, -infinity));
        for (int i = 0; i < 4; ++i) {
            first[i] = only(inside, i == shape_h ? g_h : g_y * y[i]);
            for (int j = 0; j <= i; ++j)
                second[i][j] = only(inside, i < shape_h   ? g_yy * y[i] * y[j] + g_y * yy[i][j]
                                            : j < shape_h ? g_yh * y[j]
                                                          : g_hh);
        }
    }
};

}  // namespace

CensoredLanes::CensoredLanes(const api::CensoredRecords& records, std::size_t first) {
    PerLane<double> values, middles;
    PerLane<Years> intervals;
    for (std::size_t lane = 0; lane < lanes; ++lane)
        for (const Years& some : records.of(std::min(first + lane, records.size - 1))) {
            const std::size_t count = std::size_t(some.count);
            const double middle = some.is_exact() ? some.lower : 0.5 * (some.lower + some.upper);
            if (some.is_exact()) values[lane].insert(values[lane].end(), count, middle);
            if (some.is_exact() || std::isfinite(middle))
                middles[lane].insert(middles[lane].end(), count, middle);
            if (!some.is_exact() && count) intervals[lane].push_back(some);
        }
    exact = sample_of(values, exact_rows_), typical = sample_of(middles, typical_rows_);
    const auto lower = rows_of(intervals, -infinity, &Years::lower),
               upper = rows_of(intervals, infinity, &Years::upper),
               count = rows_of(intervals, 0, &Years::count);
    for (std::size_t row = 0; row < count.size(); ++row) {
        intervals_.push_back({lower[row], upper[row], count[row]});
        lowest_upper = min(lowest_upper, upper[row]);
    }
}

Surface CensoredLanes::survey(Law law, const Data& frame, const Vector& at, Mask active) const {
    Surface s = likelihood::survey(law, {exact, frame.origin, frame.unit, frame.prior}, at, active);
    const Vec inverse = math::exp(-at[log_scale]);
    const auto at_end = [&](Vec x) {
        return LogCdf(law, at[shape_k], at[shape_h],
                      ((x - frame.origin) / frame.unit - at[loc]) * inverse);
    };
    for (std::size_t row = 0; const Intervals& some : intervals_) {
        check_interrupt_at(row++);
        const LogCdf low = at_end(some.lower), high = at_end(some.upper);
        // The probability is F(upper) times `share`.
        const Mask possible = low.value < high.value;
        const Vec ratio = where(possible, max(low.value - high.value, Vec(-700.0)), -1.0);
        const Vec share = -math::expm1(ratio), of_high = 1.0 / share;
        const Vec of_low = only(ratio > Vec(-700.0), -math::exp(ratio) * of_high);
        s.value += where(possible, some.count * (high.value + math::log(share)), -infinity);
        for (int i = 0; i < 4; ++i) {
            s.gradient[i] += some.count * (of_high * high.first[i] + of_low * low.first[i]);
            for (int j = 0; j <= i; ++j)
                s.curvature[i][j] -=
                    some.count * (of_high * high.second[i][j] + of_low * low.second[i][j] +
                                  of_high * of_low * (high.first[i] - low.first[i]) *
                                      (high.first[j] - low.first[j]));
        }
    }
    s.value = where(is_finite(s.value), s.value, -infinity);
    return s;
}

}  // namespace lmomkit::censored
