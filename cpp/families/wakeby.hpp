// Wakeby: loc plus two generalised Pareto quantile functions, with scales alpha and gamma and
// shapes beta and -delta. The parameters are loc, alpha, beta, gamma, delta.
#pragma once

#include "families/gpa.hpp"
#include "families/rule.hpp"
#include "numerics/roots.hpp"

namespace lmomkit {

class Wakeby : public Family {
  public:
    Wakeby() : Family({.variate = Variate::exponential, .shapes = 3}) {}

    void quantiles(const Params& params, std::span<const Point> points, Vec* out) const override {
        const Terms terms(params);
        for (const Point& at : points) *out++ = params[0] + terms.excess(at.variate);
    }

    void log_densities(const Params& params, std::span<const Vec> x, Vec* out) const override {
        const Terms terms(params);
        const Support ends = support(params);
        for (const Vec value : x) {
            const Vec y = reduced(terms, ends, value);
            const Mask outside = (value < ends.lower) | (value > ends.upper) | isinf(value);
            const Vec inside = terms.log_density(where(isinf(y), 1e300, y));
            *out++ = where(outside, -infinity,
                           where(abs(inside) > Vec(1e200), inside * infinity, inside));
        }
    }

    void tails(const Params& params, std::span<const Vec> x, Tails* out) const override {
        const Terms terms(params);
        const Support ends = support(params);
        Vec y[math::block];
        for (std::size_t i = 0; i < x.size(); ++i) y[i] = reduced(terms, ends, x[i]);
        pareto_.reduced_tails({0.0}, {y, x.size()}, out);
    }

    Support support(const Params& params) const override {
        return {params[0], params[0] + Terms(params).excess(infinity)};
    }

    void moments(const Params& params, const Rule& rule, Vec* out) const override {
        const Terms terms(params);
        Vec second[most_moments];
        pareto_.moments({params[0], terms.alpha, terms.beta, 0.0, 0.0}, rule, out);
        pareto_.moments({0.0, terms.gamma, -terms.delta, 0.0, 0.0}, rule, second);
        for (std::size_t row = 0; row < rule.count; ++row) out[row] += second[row];
    }

    MeanAndStd mean_and_std(const Params& params) const override {
        const Terms t(params);
        const Vec first = t.alpha / (1.0 + t.beta), second = t.gamma / (1.0 - t.delta);
        const Vec variance = first * first / (1.0 + 2.0 * t.beta) +
                             second * second / (1.0 - 2.0 * t.delta) +
                             2.0 * first * second / (1.0 + t.beta - t.delta);
        const Vec heaviest = max(-t.beta, t.delta);
        return {where(heaviest >= Vec(1.0), infinity, params[0] + first + second),
                where(heaviest >= Vec(0.5), infinity, sqrt(variance))};
    }

  private:
    struct Terms {
        Vec alpha, beta, gamma, delta;
        math::Bend first_bend{beta}, second_bend{-delta};

        // An absent term takes the other's shape, so that it never multiplies zero by infinity.
        explicit Terms(const Params& p)
            : alpha(p[1]),
              beta(where(p[1] == Vec(0.0), -p[4], p[2])),
              gamma(p[3]),
              delta(where(p[3] == Vec(0.0), -p[2], p[4])) {}

        Vec excess(Vec y) const {
            const Vec first = alpha * first_bend(y), second = gamma * second_bend(y);
            const Mask endless = isinf(first) | isinf(second) |
                                 (isnan(first + second) & (y > Vec(0.0)) & (alpha == alpha));
            return where(endless, infinity, first + second);
        }

        // dx/dy = e^(delta y) (gamma + alpha e^(-(beta + delta) y)), and beta + delta >= 0.
        Vec log_density(Vec y) const {
            const Vec decay = -(beta + delta) * y;
            const Vec sum = where(alpha < Vec(0.0), fma(alpha, math::expm1(decay), alpha + gamma),
                                  fma(alpha, math::exp(decay), gamma));
            return -(1.0 + delta) * y - math::log(sum);
        }
    };

    // y = -log(1 - F), sought in its logarithm so that it is exact in both tails.
    static Vec reduced(const Terms& terms, const Support& ends, Vec x) {
        const Vec target = x - ends.lower;
        const Mask inside = (target > Vec(0.0)) & (x < ends.upper);
        const auto gap = [&](Vec log_y, Mask) {
            return math::log(target / terms.excess(math::exp(log_y)));
        };
        const Bracket everything{-745.0, 709.0, infinity, -infinity};
        const Root root = refine_root(gap, everything, inside, 2e-16);
        const Vec y = where(root.converged, math::exp(root.x), not_a_number);
        return where(inside, y, where(target <= Vec(0.0), 0.0, target * infinity));
    }

    Gpa pareto_;
};

}  // namespace lmomkit
