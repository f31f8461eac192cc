#include "fit/solver.hpp"

#include "fit/defined_solver.hpp"

namespace lmomkit {
namespace {

class NoShapeSolver : public Solver {
  public:
    explicit NoShapeSolver(const Problem& problem) : fixed_loc_(problem.fixed_loc) {
        const std::size_t count = problem.method.kind == MethodKind::product ? 2 : 4;
        problem.family.moments({0.0, 1.0, 0.0, 0.0, 0.0},
                               *cached_rule(problem.method, count, problem.family.traits.variate),
                               standard_.data());
    }

    void solve(std::span<Estimate> estimates) const override {
        for (Estimate& e : estimates) {
            e.params[1] = fixed_loc_ ? (e.moments[0] - e.params[0]) / standard_[0]
                                     : e.moments[1] / standard_[1];
            if (!fixed_loc_) e.params[0] = fnma(e.params[1], standard_[0], e.moments[0]);
            e.kurtosis = standard_[3] / standard_[1];
        }
    }

    std::size_t bytes() const override { return sizeof *this; }

  private:
    bool fixed_loc_;
    std::array<Vec, 4> standard_{0.0, 0.0, 0.0, not_a_number};
};

std::shared_ptr<const Solver> make_solver(const Problem& problem) {
    if (const Traits& traits = problem.family.traits; traits.defined && traits.shapes > 0)
        return traits.shapes == 1 ? std::make_shared<CurveSolver>(problem)
                                  : make_defined_pair_solver(problem);
    constexpr std::array by_shapes = {make_no_shape_solver, make_one_shape_solver,
                                      make_kappa_solver, make_wakeby_solver};
    return by_shapes[problem.family.traits.shapes](problem);
}

}  // namespace

std::shared_ptr<const Solver> make_no_shape_solver(const Problem& problem) {
    return std::make_shared<NoShapeSolver>(problem);
}

std::shared_ptr<const Solver> solver_for(const Problem& problem) {
    if (!problem.tabulate) return make_solver(problem);
    const double family = double(problem.family.serial);
    return cached<Solver>(problem.method.key(Cached::solver, family, problem.fixed_loc),
                          [&] { return make_solver(problem); });
}

// x - x is 0 for a finite x, and otherwise NaN.
void screen_moments(const Problem& problem, std::span<Estimate> estimates) {
    const std::size_t count = problem.moments_needed();
    for (Estimate& e : estimates) {
        Vec zero = problem.fixed_loc ? e.params[0] - e.params[0] : 0.0;
        for (std::size_t row = 0; row < count; ++row) zero += e.moments[row] - e.moments[row];
        const Vec spread = e.moments[1];
        if (all(spread + zero >= Vec(1e-300)) && !problem.fixed_loc) continue;
        e.fail(isnan(zero), Status::not_finite);
        e.fail(spread == Vec(0.0), Status::constant);
        e.fail(spread < Vec(0.0), Status::out_of_range);
        e.fail(spread < Vec(1e-300),
               Status::imprecise);  // subnormal products have lost their digits
        if (problem.fixed_loc) e.fail(e.moments[0] <= e.params[0], Status::out_of_range);
    }
}

void finish(const Problem& problem, std::span<Estimate> estimates) {
    const std::size_t count = problem.family.parameter_count();
    const Vec least_scale = count < 5 ? 0 : -infinity;  // Wakeby's alpha may be negative
    const Vec reach = problem.fixed_loc ? infinity : farthest_loc;
    for (Estimate& e : estimates) {
        Vec distance = abs(e.moments[0] - e.params[0]);
        for (std::size_t j = 1; j < count; ++j) distance += e.params[j] - e.params[j];
        const Mask sound = (distance < reach * e.moments[1]) & (e.params[1] > least_scale);
        if (all(sound & e.ok())) continue;
        e.fail(!sound, Status::imprecise);
        for (std::size_t j = 0; j < count; ++j)
            e.params[j] = where(e.ok(), e.params[j], not_a_number);
    }
}

}  // namespace lmomkit
