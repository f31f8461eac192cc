// From moments to the parameters of a defined family.
#pragma once

#include "families/defined.hpp"
#include "families/rule.hpp"
#include "fit/solver.hpp"

namespace lmomkit {

class DefinedSolver : public Solver {
  public:
    Identification identification;

  protected:
    // t3, t4, l1 / l2 and log l2 of the standard member.
    using Profile = std::array<Vec, 4>;
    static constexpr double tolerance = 1e-10;  // of a tabulated profile

    explicit DefinedSolver(const Problem& problem)
        : family_(dynamic_cast<const DefinedFamily&>(problem.family)),
          fixed_loc_(problem.fixed_loc),
          rule_(cached_rule(problem.method, 4, family_.traits.variate)) {}

    // At these positions on the family's axes. NaN where the moments do not exist, or the spread is
    // lost in the rounding of the quantiles.
    Profile exactly_at(Vec first, Vec second = 0.0) const {
        Vec m[4];
        family_.moments(family_.standard_at(first, second), *rule_, m);
        const Vec spread = where(m[1] > 1e-7 * abs(m[0]) + 1e-290, m[1], not_a_number);
        return {m[2] / spread, m[3] / spread, m[0] / spread, math::log(spread)};
    }

    // From the table where it serves, and otherwise from `exact`.
    template <class Lookup, class Exact>
    static Profile tabulated(const Lookup& table, Vec x, Vec y, Mask wanted, Exact exact) {
        Profile values;
        if (const Mask left = wanted & !table.look_up(x, y, wanted, values); any(left)) {
            const Profile rest = exact(left);
            for (std::size_t j = 0; j < 4; ++j) values[j] = where(left, rest[j], values[j]);
        }
        return values;
    }

    // The ratios that the shapes are matched by. One shape needs only the first.
    std::array<Vec, 2> ratios_of(const Profile& profile) const {
        if (fixed_loc_) return {1.0 / profile[2], profile[0]};
        return {profile[family_.traits.symmetric], profile[1]};
    }
    std::array<Vec, 2> ratios_of(const Estimate& e) const {
        const auto& m = e.moments;
        if (fixed_loc_) return {m[1] / (m[0] - e.params[0]), m[2] / m[1]};
        return {m[2 + family_.traits.symmetric] / m[1], m[3] / m[1]};
    }

    // `mean` and `inverse` are l1 / l2 and 1 / l2 of the standard member.
    void set_loc_and_scale(Estimate& e, Vec mean, Vec inverse) const {
        if (!fixed_loc_) e.params[0] = fnma(e.moments[1], mean, e.moments[0]);
        e.params[1] = e.moments[1] * inverse;
    }

    const DefinedFamily& family_;
    bool fixed_loc_;
    std::shared_ptr<const Rule> rule_;
};

// One shape, whose ratio must rise or fall steadily with it.
class CurveSolver : public DefinedSolver {
  public:
    explicit CurveSolver(const Problem&);

    void solve(std::span<Estimate>) const override;
    std::size_t bytes() const override;

    // 1 if the ratio falls as the shape rises, and otherwise -1.
    double sign() const { return sign_; }
    // The position on the family's axis at which the ratio is about this.
    double position_near(double ratio) const;

  private:
    // The shape's position, then l1 / l2, 1 / l2 and t4.
    using Solution = std::array<Vec, 4>;
    struct Knot {
        double position, ratio;
    };

    std::vector<Knot> scan(double from, double to, std::size_t count) const;
    double edge_between(double inside, double outside) const;
    void judge(std::span<const Knot>);
    Solution search(Vec target, Mask active) const;

    double sign_ = 1, least_ = not_a_number, most_ = not_a_number;  // ratios
    std::vector<Knot> knots_;  // over the part of the range that has moments
    Table<10, 1, 4> profiles_;
    Table<8, 1, 4> solutions_;
};

std::shared_ptr<const Solver> make_defined_pair_solver(const Problem&);

}  // namespace lmomkit
