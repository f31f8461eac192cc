// One shape of a defined family. The moments are tabulated against the shape, which costs few
// questions, and from that table the solutions are tabulated against the ratio.
#include "fit/defined_solver.hpp"
#include "numerics/roots.hpp"

namespace lmomkit {
namespace {

constexpr std::size_t profile_cells = 64, solution_cells = 256, scanned = 128;
constexpr double least_change = 1e-6;  // of a ratio: less may be rounding

}  // namespace

CurveSolver::CurveSolver(const Problem& problem)
    : DefinedSolver(problem),
      profiles_(problem.tabulate ? profile_cells : 0, 1, tolerance, {1.0, 1.0, 1.0, 1.0},
                [this](Vec x, Vec) {
                    const double from = knots_.front().position, to = knots_.back().position;
                    return exactly_at(from + x * ((to - from) / profile_cells));
                }),
      solutions_(problem.tabulate ? solution_cells : 0, 1, 10 * tolerance, {1.0, 1.0, 0.0, 1.0},
                 [this](Vec x, Vec) {
                     const Vec ratio = least_ + x * ((most_ - least_) / solution_cells);
                     return search(min(ratio, Vec(most_)), Mask(true));
                 }) {
    const std::vector<Knot> all = scan(0, 1, scanned);
    std::span<const Knot> longest;
    for (std::size_t first = 0, i = 0; i <= all.size(); ++i) {
        if (i < all.size() && std::isfinite(all[i].ratio)) continue;
        if (i - first > longest.size()) longest = std::span(all).subspan(first, i - first);
        first = i + 1;
    }
    if (longest.size() < 2) {
        identification.verdict = Identification::no_moments;
        return;
    }
    judge(longest);
    knots_.assign(longest.begin(), longest.end());
    for (const bool last : {false, true}) {
        const double inside = (last ? knots_.back() : knots_.front()).position;
        if (inside == double(last)) continue;
        const double edge = edge_between(inside, inside + (last ? 1.0 : -1.0) / (scanned - 1));
        knots_.insert(last ? knots_.end() : knots_.begin(), scan(edge, edge, 2)[0]);
    }
    const auto [least, most] = std::ranges::minmax(knots_, {}, &Knot::ratio);
    least_ = least.ratio, most_ = most.ratio;
}

std::vector<CurveSolver::Knot> CurveSolver::scan(double from, double to, std::size_t count) const {
    std::vector<Knot> knots;
    while (knots.size() < count) {
        const Vec share = min(lane_indices() + double(knots.size()), Vec(double(count - 1)));
        const Vec at = from + (to - from) * (share / double(count - 1));
        const Lanes positions = unpack(at), ratios = unpack(ratios_of(exactly_at(at))[0]);
        for (std::size_t lane = 0; lane < lanes && knots.size() < count; ++lane)
            knots.push_back({positions[lane], ratios[lane]});
    }
    return knots;
}

// The last position that has moments, on the way out.
double CurveSolver::edge_between(double inside, double outside) const {
    for (int round = 0; round < 4; ++round) {
        const std::vector<Knot> knots = scan(inside, outside, 8);
        const auto lost = std::find_if(knots.begin() + 1, knots.end() - 1,
                                       [](const Knot& knot) { return !std::isfinite(knot.ratio); });
        inside = lost[-1].position, outside = lost->position;
    }
    return inside;
}

void CurveSolver::judge(std::span<const Knot> knots) {
    sign_ = knots.front().ratio > knots.back().ratio ? 1 : -1;
    const auto height = [&](const Knot& knot) { return sign_ * knot.ratio; };
    const auto [lowest, highest] = std::ranges::minmax(knots, {}, height);
    if (height(highest) - height(lowest) < least_change)
        identification.verdict = Identification::flat;
    for (Knot low = knots.front(); const Knot& knot : knots) {
        if (height(knot) < height(low)) low = knot;
        if (height(knot) <= height(low) + least_change * (1 + std::abs(low.ratio))) continue;
        const Knot& turn = low.position == knots.front().position ? highest : low;
        identification = {Identification::turns, family_.axes[0].shape_at(turn.position).first()};
        return;
    }
}

double CurveSolver::position_near(double ratio) const {
    const auto distance = [&](const Knot& knot) { return std::abs(knot.ratio - ratio); };
    return knots_.empty() ? 0.5 : std::ranges::min(knots_, {}, distance).position;
}

CurveSolver::Solution CurveSolver::search(Vec target, Mask active) const {
    const double from = knots_.front().position, to = knots_.back().position;
    Bracket bracket{from, from, 0.0, 0.0};
    Mask crossed(false);
    for (std::size_t i = 1; i < knots_.size(); ++i) {
        const Vec before = sign_ * (knots_[i - 1].ratio - target),
                  after = sign_ * (knots_[i].ratio - target);
        const Mask here = active & !crossed & (before >= Vec(0.0)) & (after <= Vec(0.0));
        bracket = {where(here, knots_[i - 1].position, bracket.low),
                   where(here, knots_[i].position, bracket.high),
                   where(here, before, bracket.f_low), where(here, after, bracket.f_high)};
        crossed = crossed | here;
    }
    Profile profile;
    const auto gap = [&](Vec position, Mask wanted) {
        const Vec x = (position - from) * (profile_cells * (1 - 1e-15) / (to - from));
        profile = tabulated(profiles_, x, 0.0, wanted, [&](Mask) { return exactly_at(position); });
        return sign_ * (ratios_of(profile)[0] - target);
    };
    const Root root = refine_root(gap, bracket, crossed, 1e-13);
    gap(root.x, root.converged);
    return {where(root.converged, root.x, not_a_number), profile[2],
            math::exp(only(root.converged, -profile[3])), profile[1]};
}

void CurveSolver::solve(std::span<Estimate> estimates) const {
    for (Estimate& e : estimates) {
        const Vec target = ratios_of(e)[0];
        e.fail(!((target > Vec(least_)) & (target < Vec(most_))), Status::out_of_range);
        const Vec x = (target - least_) * (solution_cells / (most_ - least_));
        const Solution found =
            tabulated(solutions_, x, 0.0, e.ok(), [&](Mask left) { return search(target, left); });
        e.fail(isnan(found[0]), Status::no_convergence);
        set_loc_and_scale(e, found[1], found[2]);
        e.params[2] = family_.axes[0].shape_at(found[0]);
        e.kurtosis = found[3];
    }
}

std::size_t CurveSolver::bytes() const {
    return profiles_.bytes() + solutions_.bytes() + rule_->bytes();
}

}  // namespace lmomkit
