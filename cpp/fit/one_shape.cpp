// One ratio equation for k, which it decreases with. Scale and location then follow.
//
// The ratio is the skewness, or with a known lower bound the spread over the mean's height above
// it.
#include "families/population.hpp"
#include "fit/solver.hpp"
#include "moments/sample.hpp"
#include "numerics/roots.hpp"
#include "numerics/table.hpp"

namespace lmomkit {
namespace {

class OneShapeSolver : public Solver {
  public:
    explicit OneShapeSolver(const Problem& problem)
        : family_(problem.bent()),
          fixed_loc_(problem.fixed_loc),
          rule_(cached_rule(problem.method, moments_wanted(problem), family_.traits.variate)),
          table_(problem.tabulate ? cells : 0, 1, 1e-13, {1.0, 1.0, 0.0, 1.0},
                 [this](Vec x, Vec) {
                     Solution solution;
                     solve_exactly(cell_to_ratio(x, cells), Mask(true), false, solution);
                     return solution;
                 }),
          profiles_(problem.tabulate ? 2 * octaves : 0, 1, 3e-14, {1.0, 1.0, 1.0, 1.0},
                    [this](Vec x, Vec) { return profile_at(k_at(x)); }) {}

    // In stages, so that one estimate's divisions overlap another's.
    void solve(std::span<Estimate> estimates) const override {
        Vec positions[largest_group];
        for (std::size_t i = 0; i < estimates.size(); ++i) {
            const auto [above, below] = ratio_of(estimates[i]);
            positions[i] = where(estimates[i].ok(), ratio_to_cell(above, below, cells), -1.0);
        }
        FourPerLane found[largest_group];
        if (!table_.look_up_all(positions, estimates.size(), found)) {
            for (std::size_t i = 0; i < estimates.size(); ++i)
                solve_one(estimates[i], positions[i]);
            return;
        }
        for (std::size_t i = 0; i < estimates.size(); ++i) adopt(found[i].columns(), estimates[i]);
    }

    std::size_t bytes() const override {
        return table_.bytes() + profiles_.bytes() + rule_->bytes();
    }

  private:
    // k, then l1 / l2, 1 / l2 and t4 of the standard distribution: smooth even where l2 diverges.
    using Solution = std::array<Vec, 4>;
    static constexpr std::size_t cells = 384;

    static std::size_t moments_wanted(const Problem& problem) {
        return problem.method.kind == MethodKind::product ? problem.moments_needed() : 4;
    }

    std::pair<Vec, Vec> ratio_of(const Estimate& e) const {
        if (fixed_loc_) return {e.moments[1], e.moments[0] - e.params[0]};
        return {e.moments[2], e.moments[1]};
    }

    [[gnu::always_inline]] void adopt(const Solution& s, Estimate& e) const {
        const Vec known = e.params[0], spread = e.moments[1];
        family_.set_params(fnma(spread, s[1], e.moments[0]), spread * s[2], s[0], e.params);
        if (fixed_loc_) e.params[0] = known;
        e.kurtosis = s[3];
    }

    [[gnu::noinline]] void solve_one(Estimate& e, Vec position) const {
        Solution s;
        const Mask served = table_.look_up(position, 0.0, e.ok(), s);
        if (const Mask left = e.ok() & !served; any(left)) s = solve_the_rest(e, left, s);
        adopt(s, e);
    }

    [[gnu::noinline]] Solution solve_the_rest(Estimate& e, Mask left, Solution served) const {
        const auto [above, below] = ratio_of(e);
        Solution exact;
        const Root root = solve_exactly(above / below, left, true, exact);
        e.fail(left & !root.exists, Status::out_of_range);
        e.fail(left & !root.converged, Status::no_convergence);
        for (std::size_t j = 0; j < served.size(); ++j)
            served[j] = where(left, exact[j], served[j]);
        return served;
    }

    // The ratio, then l1 / l2, 1 / l2 and t4 of the standard distribution.
    Solution moments_at(Population& population, Vec k, Mask wanted) const {
        const Shape shape = family_.shape(k, 0.0);
        std::array<Vec, 4> m{0.0, 0.0, 0.0, 0.0};
        population.integrate(shape, wanted, m.data());
        const math::Bend bend(k);
        const Vec centre = population.centre(), shrink = math::exp(k * centre);
        return {
            fixed_loc_ ? m[1] / (m[0] - bend(family_.lowest_reduced(shape) - centre)) : m[2] / m[1],
            (m[0] + shrink * bend(centre)) / m[1], shrink / m[1], m[3] / m[1]};
    }

    // Where k runs away at an end of the ratio's range, `table_` cannot follow. These values are
    // smooth in the logarithm of k, so a second table spares the search its integrals. A ratio that
    // vanishes with k is held over k, to keep its digits.
    static constexpr std::size_t octaves = 34;  // of |k|, on each side of 0
    bool vanishes() const { return fixed_loc_ && family_.traits.anchored; }
    Vec least_k() const { return family_.traits.anchored ? 0x1p-24 : 0.25; }

    Vec k_at(Vec x) const {
        const Vec size = math::expm1(abs(x - double(octaves)) * std::numbers::ln2);
        return least_k() * copysign(size, x - double(octaves));
    }
    Vec position_of(Vec k) const {
        return double(octaves) + copysign(math::log1p(abs(k) / least_k()) * std::numbers::log2e, k);
    }

    Solution profile_at(Vec k) const {
        if (family_.traits.anchored) k = min(k, Vec(-1e-30));  // it only tends to 0
        Population population(family_, *rule_);
        const Solution s = moments_at(population, k, Mask(true));
        return {vanishes() ? s[0] / k : s[0], s[1], math::log(s[2]), s[3]};
    }

    Solution looked_up_at(Population& population, Vec k, Mask wanted) const {
        Solution s;
        const Mask left = wanted & !profiles_.look_up(position_of(k), 0.0, wanted, s);
        s[0] *= vanishes() ? k : 1.0;
        s[2] = math::exp(s[2]);
        if (none(left)) return s;
        const Solution exact = moments_at(population, k, left);
        for (std::size_t j = 0; j < s.size(); ++j) s[j] = where(left, exact[j], s[j]);
        return s;
    }

    Root solve_exactly(Vec target, Mask active, bool by_table, Solution& solution) const {
        active = active & is_finite(target) & (target > Vec(too_low_)) & (target < Vec(too_high_));
        solution.fill(not_a_number);
        if (none(active)) return {not_a_number, active, active};

        Population population(family_, *rule_);
        const auto gap = [&](Vec k, Mask wanted) {
            solution =
                by_table ? looked_up_at(population, k, wanted) : moments_at(population, k, wanted);
            return solution[0] - target;
        };
        // An anchored family only tends to its k = 0.
        const Vec start = family_.traits.anchored ? -1e-12 : 0.0;
        const Support range = family_.range_of_k(family_.shape(start, 0.0), *rule_);
        const Search search{start, range.lower, family_.traits.anchored ? start : range.upper, 0.25,
                            family_.traits.farthest_k};
        const Root root =
            find_root(gap, search, active, fixed_loc_ ? 4e-16 * target : ratio_noise(target));
        if (const Mask hopeless = active & !root.exists; any(hopeless))
            remember(target, hopeless, gap(start, hopeless));

        gap(root.x, root.converged);
        solution[0] = where(root.converged, root.x, not_a_number);
        return root;
    }

    // A search to the end of the range is slow, and any ratio farther out would fail as well.
    void remember(Vec target, Mask hopeless, Vec gap_at_start) const {
        const double low =
            reduce_max(where(hopeless & (gap_at_start > Vec(0.0)), target, -infinity));
        const double high =
            reduce_min(where(hopeless & (gap_at_start < Vec(0.0)), target, infinity));
        if (low > too_low_) too_low_ = low;
        if (high < too_high_) too_high_ = high;
    }

    const BentFamily& family_;
    bool fixed_loc_;
    std::shared_ptr<const Rule> rule_;
    Table<8, 1, 4> table_;
    Table<12, 1, 4> profiles_;
    mutable std::atomic<double> too_low_{-infinity}, too_high_{infinity};
};

}  // namespace

std::shared_ptr<const Solver> make_one_shape_solver(const Problem& problem) {
    return std::make_shared<OneShapeSolver>(problem);
}

}  // namespace lmomkit
