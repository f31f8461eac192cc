#include "censored/uncertainty.hpp"

#include <algorithm>
#include <optional>

#include "support/constants.hpp"

namespace lmomkit::censored {
namespace {

// A lower Cholesky factor, row by row, of the covariance in the order (variance, mean, skew).
using Factor = std::array<double, 6>;

Factor factor_of(const Matrix& s) {
    const double vv = std::sqrt(s[1][1]), mv = s[0][1] / vv, gv = s[2][1] / vv;
    const double mm = std::sqrt(s[0][0] - mv * mv), gm = (s[2][0] - gv * mv) / mm;
    return {vv, mv, mm, gv, gm, std::sqrt(s[2][2] - gv * gv - gm * gm)};
}

Matrix covariance_of(const Factor& f) {
    const Matrix root{{{f[1], f[2], 0}, {f[0], 0, 0}, {f[3], f[4], f[5]}}};
    return root * transposed(root);
}

// The mean and the skew have the nodes -1 and 1. The variance has those of a gamma variable, which
// keep it positive.
template <class Visit>
void for_each_node(const Factor& f, Visit visit) {
    const double root = std::sqrt(1 + f[0] * f[0]);
    for (int i = 0; i < 8; ++i) {
        const double v = f[0] + (i & 4 ? root : -root), m = i & 2 ? 1 : -1, g = i & 1 ? 1 : -1;
        const double weight = (1 - f[0] / (v - f[0])) / 8;
        visit(i, weight,
              Moments{f[1] * v + f[2] * m, 1 + f[0] * v, f[3] * v + f[4] * m + f[5] * g});
    }
}

// The derivatives of the raw moments in (mean, variance, skew), at (0, 1, skew).
Matrix raw_by_central(double skew) { return {{{1, 0, 0}, {0, 1, 0}, {3, 1.5 * skew, 1}}}; }

// Of X, X^2 and X^3, in standard units.
struct Censoring {
    double years = 0;
    Matrix scatter{};  // of their sum over the years, with expectations for the censored ones
    Matrix kept{};  // I less the derivative of the next step of the algorithm in (mean, variance,
                    // skew)

    Censoring(const Moments& fit, std::span<const Exposure> exposures) {
        std::vector<Truncated> below;
        for (const auto [threshold, count] : exposures) {
            below.push_back({-infinity, (threshold - fit.mean) / std::sqrt(fit.variance)});
            years += count;
        }
        below.push_back({-infinity, infinity});
        const Moments standard{0, 1, fit.skew};
        truncate(standard, below);
        const auto add_scatter = [&](const Truncated& part, double count) {
            for (int i = 0; count != 0 && i < 3; ++i)
                for (int j = 0; j < 3; ++j)
                    scatter[i][j] +=
                        count * (part.powers[i + j + 2] - part.powers[i + 1] * part.powers[j + 1]);
        };
        add_scatter(below.back(), years);
        std::vector<double> censored;
        for (std::size_t i = 0; i < exposures.size(); ++i)
            add_scatter(below[i],
                        -censored.emplace_back(exposures[i].count * below[i].probability));

        constexpr double step = 1e-5;
        Matrix drift{};
        below.pop_back();
        for (int j = 0; j < 3; ++j)
            for (const double move : {-step, step}) {
                const Moments moved{move * (j == 0), 1 + move * (j == 1),
                                    fit.skew + move * (j == 2)};
                truncate(moved, below);
                for (std::size_t i = 0; i < below.size(); ++i)
                    for (int row = 0; censored[i] > 0 && row < 3; ++row)
                        drift[row][j] -=
                            censored[i] / years * below[i].about(moved, 0)[row] / (2 * move);
            }
        kept = inverse(raw_by_central(fit.skew)) * drift;
        for (int i = 0; i < 3; ++i) kept[i][i] += 1;
    }
};

// The covariance of the raw moments over a grid, less `target`, as its lower triangle.
Factor mismatch(const Factor& factor, double skew, const Matrix& target) {
    Triple mean{};
    Matrix products{};
    for_each_node(factor, [&](int, double weight, const Moments& at) {
        const double m = at.mean, v = at.variance;
        const Triple raw{m, v + m * m - 1,
                         (skew + at.skew) * v * std::sqrt(v) + m * (3 * v + m * m) - skew};
        for (int i = 0; i < 3; ++i) {
            mean[i] += weight * raw[i];
            for (int j = 0; j <= i; ++j) products[i][j] += weight * raw[i] * raw[j];
        }
    });
    Factor gaps;
    for (int i = 0, at = 0; i < 3; ++i)
        for (int j = 0; j <= i; ++j)
            gaps[at++] = (products[i][j] - mean[i] * mean[j] - target[i][j]) /
                         std::sqrt(target[i][i] * target[j][j]);
    return gaps;
}

double size_of(const Factor& gaps) {
    double sum = 0;
    for (const double gap : gaps) sum += gap * gap;
    return std::sqrt(sum);
}

// Newton's method, with steps halved until they help.
std::optional<Factor> match(Factor factor, double skew, const Matrix& target) {
    Factor gaps = mismatch(factor, skew, target);
    for (int iteration = 0; iteration < 100 && size_of(gaps) > 1e-12; ++iteration) {
        Square<6> slopes;
        for (int j = 0; j < 6; ++j) {
            Factor moved = factor;
            const double step = 1e-7 * (std::abs(factor[j]) + factor[2]);
            moved[j] += step;
            const Factor there = mismatch(moved, skew, target);
            for (int i = 0; i < 6; ++i) slopes[i][j] = (there[i] - gaps[i]) / step;
        }
        const Square<6> back = inverse(slopes);
        bool improved = false;
        for (double share = 1; !improved && share > 1e-6; share /= 2) {
            Factor trial = factor;
            for (int i = 0; i < 6; ++i)
                for (int j = 0; j < 6; ++j) trial[i] -= share * back[i][j] * gaps[j];
            const Factor there = mismatch(trial, skew, target);
            if ((improved = trial[0] > 0 && size_of(there) < size_of(gaps)))
                factor = trial, gaps = there;
        }
        if (!improved) break;
    }
    if (!(size_of(gaps) < 1e-8)) return {};
    return factor;
}

}  // namespace

Grid::Grid(const Moments& centre, const Matrix& covariance) {
    for_each_node(factor_of(covariance), [&](int i, double weight, const Moments& at) {
        weights[i] = weight;
        points[i] = {centre.mean + std::sqrt(centre.variance) * at.mean,
                     centre.variance * at.variance, centre.skew + at.skew};
    });
}

Covariance covariance(const Moments& fit, std::span<const Exposure> exposures) {
    const double skew =
        std::copysign(std::clamp(std::abs(fit.skew), least_size_of_skew, -least_skew), fit.skew);
    const Censoring censoring({fit.mean, fit.variance, skew}, exposures);
    const Matrix to_raw = raw_by_central(skew), response = inverse(to_raw * censoring.kept);
    Matrix by_delta = response * censoring.scatter * transposed(response);
    for (Triple& row : by_delta)
        for (double& each : row) each /= censoring.years * censoring.years;
    const double own_skew = std::clamp(fit.skew, least_skew, -least_skew);
    const auto matched =
        match(factor_of(by_delta), own_skew, to_raw * by_delta * transposed(to_raw));
    return {matched ? covariance_of(*matched) : by_delta, matched.has_value()};
}

// A ratio of determinants is an element of the inverse.
double information_on_skew(const Moments& fit, std::span<const Exposure> exposures) {
    return 1 / inverse(Censoring(fit, exposures).kept)[2][2];
}

}  // namespace lmomkit::censored
