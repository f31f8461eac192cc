// Two shapes of a defined family, by Newton's method from the best vertex of a grid.
//
// The map from the shapes to the ratios may fold, as Burr XII's does, so that two members have the
// same four moments. The sign of its determinant tells the sheets apart. The one that covers more
// of the ratio diagram is tried first, so that like samples get like shapes.
#include "fit/defined_solver.hpp"

namespace lmomkit {
namespace {

class PairSolver : public DefinedSolver {
  public:
    explicit PairSolver(const Problem& problem)
        : DefinedSolver(problem),
          profiles_(problem.tabulate ? cells : 0, cells, tolerance, {1.0, 1.0, 1.0, 1.0},
                    [this](Vec x, Vec y) { return exactly_at(x / cells, y / cells); }) {
        double areas[2] = {0, 0};
        std::size_t finite = 0;
        for (std::size_t first = 0; first < side * side; first += lanes) {
            const Vec index = lane_indices() + double(first), row = floor(index / side);
            // Off centre, since a round shape is often a special case.
            const Local local =
                look({(index - row * side + 0.47) / side, (row + 0.53) / side}, Mask(true), false);
            for (std::size_t lane = 0; lane < lanes; ++lane) {
                const Vertex vertex = local.in_lane(lane);
                finite += std::isfinite(vertex.determinant());
                if (!vertex.tells_shapes_apart()) continue;
                areas[vertex.determinant() > 0] += std::abs(vertex.determinant());
                sheets_[vertex.determinant() > 0].push_back(vertex);
            }
        }
        if (areas[1] > areas[0]) std::swap(sheets_[0], sheets_[1]);
        if (finite == 0)
            identification.verdict = Identification::no_moments;
        else if (50 * sheets_[0].size() < finite)
            identification.verdict = Identification::flat;
        else if (100 * std::min(areas[0], areas[1]) > areas[0] + areas[1])
            identification.verdict = Identification::folds;
    }

    void solve(std::span<Estimate> estimates) const override {
        for (Estimate& e : estimates) {
            const Pair<Vec> target = ratios_of(e);
            Mask open = e.ok();
            for (const std::vector<Vertex>& sheet : sheets_)
                for (const bool by_step : {true, false})
                    if (any(open) && !sheet.empty())
                        open = open & !newton(e, start_in(sheet, target, by_step), target, open);
            e.fail(open, Status::out_of_range);
        }
    }

    std::size_t bytes() const override { return profiles_.bytes() + rule_->bytes(); }

  private:
    static constexpr std::size_t cells = 20, side = 24;
    static constexpr double nudge = 1e-5, longest_step = 0.1;

    template <class T>
    using Pair = std::array<T, 2>;

    // The ratios at a position, and slopes[shape][ratio].
    template <class T>
    struct Linear {
        Pair<T> position, ratios;
        Pair<Pair<T>> slopes;

        T determinant() const { return slopes[0][0] * slopes[1][1] - slopes[1][0] * slopes[0][1]; }
        Pair<Vec> step(const Pair<Vec>& from, const Pair<Vec>& to) const {
            const Vec a = to[0] - from[0], b = to[1] - from[1], inverse = 1.0 / determinant();
            return {(a * slopes[1][1] - b * slopes[1][0]) * inverse,
                    (b * slopes[0][0] - a * slopes[0][1]) * inverse};
        }
    };

    struct Vertex : Linear<double> {
        // Each shape moves the ratios, and in another direction.
        bool tells_shapes_apart() const {
            const double a = std::hypot(slopes[0][0], slopes[0][1]),
                         b = std::hypot(slopes[1][0], slopes[1][1]);
            return std::min(a, b) > 1e-4 && std::abs(determinant()) > 3e-3 * a * b;
        }
    };

    struct Local : Linear<Vec> {
        Profile profile;

        Vertex in_lane(std::size_t lane) const {
            const auto own = [&](const Pair<Vec>& pair) {
                return Pair<double>{unpack(pair[0])[lane], unpack(pair[1])[lane]};
            };
            return {{own(position), own(ratios), {own(slopes[0]), own(slopes[1])}}};
        }
        void take(Mask taken, const Local& other) {
            const auto merge = [&](auto& ours, const auto& theirs) {
                for (std::size_t j = 0; j < ours.size(); ++j)
                    ours[j] = where(taken, theirs[j], ours[j]);
            };
            merge(position, other.position), merge(ratios, other.ratios);
            merge(slopes[0], other.slopes[0]), merge(slopes[1], other.slopes[1]);
            merge(profile, other.profile);
        }
    };

    static Vec length(const Pair<Vec>& pair) { return abs(pair[0]) + abs(pair[1]); }
    static Vec distance(const Pair<Vec>& a, const Pair<Vec>& b) {
        return length({a[0] - b[0], a[1] - b[1]});
    }

    Local look(const Pair<Vec>& position, Mask wanted, bool from_table = true) const {
        const auto profile_at = [&](const Pair<Vec>& at) {
            const auto exact = [&](Mask) { return exactly_at(at[0], at[1]); };
            constexpr double span = cells * (1 - 1e-15);
            return from_table ? tabulated(profiles_, at[0] * span, at[1] * span, wanted, exact)
                              : exact(wanted);
        };
        Local local;
        local.position = position;
        local.ratios = ratios_of(local.profile = profile_at(position));
        wanted = wanted & is_finite(local.ratios[0]);
        for (const std::size_t shape : {0, 1}) {
            Pair<Vec> beside = position;
            const Vec shift = where(position[shape] > Vec(0.5), -nudge, nudge);
            beside[shape] += shift;
            const Pair<Vec> moved = ratios_of(profile_at(beside));
            local.slopes[shape] = {(moved[0] - local.ratios[0]) / shift,
                                   (moved[1] - local.ratios[1]) / shift};
        }
        return local;
    }

    // The vertex that is nearest by the length of Newton's step, or else by its ratios. Of two
    // that lead to different solutions, that with the less extreme shapes wins.
    static Pair<Vec> start_in(std::span<const Vertex> sheet, const Pair<Vec>& target,
                              bool by_step) {
        Pair<Vec> start{0.5, 0.5};
        Vec least(infinity);
        for (const Vertex& vertex : sheet) {
            const Pair<Vec> ratios{vertex.ratios[0], vertex.ratios[1]};
            const double extreme =
                std::abs(vertex.position[0] - 0.5) + std::abs(vertex.position[1] - 0.5);
            const Vec far = by_step ? length(vertex.step(ratios, target)) + 0.2 * extreme
                                    : distance(ratios, target);
            for (const std::size_t j : {0, 1})
                start[j] = where(far < least, vertex.position[j], start[j]);
            least = where(far < least, far, least);
        }
        return start;
    }

    // Stays on the sheet on which it starts. Fills in the lanes that it solves, and returns them.
    Mask newton(Estimate& e, const Pair<Vec>& start, const Pair<Vec>& target, Mask open) const {
        Local here = look(start, open);
        Vec reach(longest_step);
        Mask active = open;
        for (int iteration = 0; iteration < 60; ++iteration) {
            const Pair<Vec> step = here.step(here.ratios, target);
            const Vec full = length(step), taken = min(full, reach);
            active = active & (distance(here.ratios, target) > Vec(1e-12)) & is_finite(full) &
                     (reach > 1e-3 * min(full, Vec(longest_step)));
            if (none(active)) break;
            Pair<Vec> next = here.position;
            for (const std::size_t j : {0, 1})
                next[j] =
                    clip(next[j] + only(active, step[j] * (taken / full)), Vec(0.0), Vec(1.0));
            const Local there = look(next, active);
            const Mask better = active & (there.determinant() * here.determinant() > Vec(0.0)) &
                                (length(here.step(there.ratios, target)) < full - 0.1 * taken);
            here.take(better, there);
            reach = where(better, min(2.0 * reach, Vec(longest_step)), 0.25 * taken);
        }
        const Mask solved = open & (distance(here.ratios, target) < Vec(30 * tolerance));
        Estimate found = e;
        const Params shapes = family_.standard_at(here.position[0], here.position[1]);
        found.params[2] = shapes[2], found.params[3] = shapes[3];
        set_loc_and_scale(found, here.profile[2], math::exp(only(solved, -here.profile[3])));
        for (std::size_t j = 0; j < 4; ++j)
            e.params[j] = where(solved, found.params[j], e.params[j]);
        e.kurtosis = where(solved, here.profile[1], e.kurtosis);
        return solved;
    }

    Table<10, 10, 4> profiles_;
    std::array<std::vector<Vertex>, 2> sheets_;  // the larger first
};

}  // namespace

std::shared_ptr<const Solver> make_defined_pair_solver(const Problem& problem) {
    return std::make_shared<PairSolver>(problem);
}

}  // namespace lmomkit
