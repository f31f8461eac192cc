// Least squares on probability paper. A shape is chosen to make the plot straightest.
#include "fit/estimator.hpp"
#include "numerics/roots.hpp"
#include "support/parallel.hpp"

namespace lmomkit {
namespace {

// The derivative in k of q = (1 - e^(-k y)) / k.
Vec bend_slope(Vec k, Vec y, Vec q) {
    static constexpr double series[] = {1. / 2,   1. / 3,   1. / 8,    1. / 30,
                                        1. / 144, 1. / 840, 1. / 5760, 1. / 45360};
    const Vec a = -k * y;
    return where(abs(a) < Vec(0.05), -y * y * math::polynomial(a, series),
                 (y * fnma(k, q, Vec(1.0)) - q) / k);
}

// Sums of products of the data x, the standard quantiles q and their slopes s. They are taken about
// the means, or about the origin where loc is known.
struct Products {
    Vec x{0.0}, q{0.0}, xx{0.0}, xq{0.0}, qq{0.0}, xs{0.0}, qs{0.0};

    Products(const Sample& sample, std::span<const Point> points, Vec origin, Vec unit, Vec k,
             bool centre) {
        check_interrupt();
        const math::Bend bend(k);
        const Vec inverse = 1.0 / unit;
        Vec s(0.0);
        for (std::size_t row = 0; row < sample.longest; ++row) {
            check_interrupt_at(row);
            const Vec y = where(sample.has(row), points[row].variate, 0.0);
            const Vec x_i = where(sample.has(row), (sample.rows[row] - origin) * inverse, 0.0);
            const Vec q_i = bend(y), s_i = bend_slope(k, y, q_i);
            x += x_i, q += q_i, s += s_i;
            xx += x_i * x_i, xq += x_i * q_i, qq += q_i * q_i, xs += x_i * s_i, qs += q_i * s_i;
        }
        const Vec share = centre ? 1.0 / sample.n : 0.0;
        xx -= x * x * share, xq -= x * q * share, qq -= q * q * share;
        xs -= x * s * share, qs -= q * s * share;
        x *= share, q *= share;
    }
};

}  // namespace

Line fit_line(const Problem& problem, bool regress_data, const Sample& sample,
              std::span<const Point> points, const Estimate& e, Vec k) {
    const Vec origin = problem.fixed_loc ? e.params[0] : e.moments[0], unit = e.moments[1];
    const Products p(sample, points, origin, unit, k, !problem.fixed_loc);
    const Vec slope = regress_data ? p.xq / p.qq : p.xx / p.xq;
    return {origin + unit * (p.x - slope * p.q), unit * slope, p.xs / p.xq - p.qs / p.qq};
}

void regress(const Problem& problem, bool regress_data, const Sample& sample,
             std::span<const Point> points, Estimate& e) {
    const auto line_at = [&](Vec k) {
        return fit_line(problem, regress_data, sample, points, e, k);
    };
    Vec k = problem.bent().k_of(0.0);
    if (problem.family.traits.shapes > 0) {
        const auto straightening = [&](Vec trial, Mask) { return line_at(trial).straightening; };
        const Root root =
            find_root(straightening, {0.0, -infinity, infinity, 0.25, 16}, e.ok(), 1e-14);
        e.fail(!root.exists, Status::out_of_range);
        e.fail(!root.converged, Status::no_convergence);
        k = root.x;
    }
    const Line line = line_at(k);
    e.params = {line.loc, line.scale, k, 0.0, 0.0};
    e.kurtosis = not_a_number;
}

}  // namespace lmomkit
