// Wakeby by L-moments, in closed form (Hosking and Wallis, 1997, appendix A.11).
#include "fit/solver.hpp"

namespace lmomkit {
namespace {

class WakebySolver : public Solver {
  public:
    explicit WakebySolver(bool fixed_loc) : fixed_loc_(fixed_loc) {}

    void solve(std::span<Estimate> estimates) const override {
        for (Estimate& e : estimates) solve_one(e);
    }

    std::size_t bytes() const override { return sizeof *this; }

  private:
    void solve_one(Estimate& e) const {
        const Vec l2 = e.moments[1], t3 = e.moments[2] / l2, t4 = e.moments[3] / l2;
        const Vec t5 = fixed_loc_ ? 0.0 : e.moments[4] / l2;
        const Vec height = fixed_loc_ ? (e.moments[0] - e.params[0]) / l2 : 0.0;
        using Triple = std::array<Vec, 3>;
        const Triple n = fixed_loc_
                             ? Triple{4.0 * height - 11.0 + 9.0 * t3, 3.0 * t3 - 1.0, 1.0 + t3}
                             : Triple{3.0 - 25.0 * t3 + 32.0 * t4, 5.0 * t3 + 8.0 * t4 - 3.0,
                                      3.0 + 5.0 * t3 + 2.0 * t4};
        const Triple c = fixed_loc_ ? Triple{10.0 * height - 29.0 + 35.0 * t3 - 16.0 * t4,
                                             5.0 * t3 - 4.0 * t4 - 1.0, 1.0 - t4}
                                    : Triple{7.0 - 85.0 * t3 + 203.0 * t4 - 125.0 * t5,
                                             25.0 * t3 + 7.0 * t4 - 25.0 * t5 - 7.0,
                                             7.0 + 5.0 * t3 - 7.0 * t4 - 5.0 * t5};
        // beta and -delta are the larger and the smaller root of a z^2 + b z + d.
        const Vec a = n[1] * c[2] - n[2] * c[1], b = n[0] * c[2] - n[2] * c[0],
                  d = n[0] * c[1] - n[1] * c[0];
        const Vec half = -0.5 * (b + copysign(sqrt(b * b - 4.0 * a * d), b));
        Vec beta = max(half / a, d / half), delta = -min(half / a, d / half);
        Vec alpha = (1.0 + beta) * (2.0 + beta) / (beta + delta);
        Vec gamma = -(1.0 - delta) * (2.0 - delta) / (beta + delta);
        alpha *= fixed_loc_ ? height - (2.0 - delta)
                            : (3.0 + beta) * ((1.0 + delta) - (3.0 - delta) * t3) / 4.0;
        gamma *= fixed_loc_ ? height - (2.0 + beta)
                            : (3.0 - delta) * ((1.0 - beta) - (3.0 + beta) * t3) / 4.0;

        // The moments of a generalised Pareto need only one term, and the quadratic vanishes.
        const Mask pareto = abs(a) + abs(b) + abs(d) < Vec(1e-11);
        const Vec k = fixed_loc_ ? height - 2.0 : (1.0 - 3.0 * t3) / (1.0 + t3),
                  scale = (1.0 + k) * (2.0 + k);
        const Mask bounded = k >= Vec(0.0);
        alpha = where(pareto, where(bounded, scale, 0.0), alpha);
        beta = where(pareto, where(bounded, k, 0.0), beta);
        gamma = where(pareto, where(bounded, 0.0, scale), gamma);
        delta = where(pareto, where(bounded, 0.0, -k), delta);

        const Mask valid = (delta < Vec(1 - 1e-12)) & (gamma >= Vec(0.0)) &
                           (alpha + gamma >= Vec(0.0)) & (abs(t3) < Vec(1 - 1e-12));
        e.fail(!valid, Status::out_of_range);
        const Vec loc = e.moments[0] - l2 * (alpha / (1.0 + beta) + gamma / (1.0 - delta));
        e.params = {fixed_loc_ ? e.params[0] : loc, l2 * alpha, beta, l2 * gamma, delta};
        e.kurtosis = t4;
    }

    bool fixed_loc_;
};

}  // namespace

std::shared_ptr<const Solver> make_wakeby_solver(const Problem& problem) {
    return std::make_shared<WakebySolver>(problem.fixed_loc);
}

}  // namespace lmomkit
