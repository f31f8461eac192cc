// Kappa's two ratio equations, as two nested equations in one unknown.
//
// For each h, one k has the sample's skewness. Along that curve the kurtosis falls as h grows,
// except that for strong skewness it first rises to a hump above its value at h = -1. So a root is
// bracketed or shown not to exist; where the hump gives two, the one with the larger h is taken.
#include "families/population.hpp"
#include "fit/kappa_mesh.hpp"
#include "fit/solver.hpp"
#include "moments/hahn.hpp"
#include "numerics/roots.hpp"
#include "numerics/table_cuts.hpp"

namespace lmomkit {
namespace {

// The search runs in v = log2(h + 2), from h = -1 to h = 1022.
constexpr double largest_v = 10;
constexpr double kurtosis_noise = 1e-11;

Vec h_at(Vec v) { return 2.0 * math::expm1((v - 1.0) * std::numbers::ln2); }

class KappaSolver : public Solver {
  public:
    explicit KappaSolver(const Problem& problem)
        : family_(problem.bent()),
          rule_(cached_rule(problem.method, 4, family_.traits.variate)),
          table_(problem.tabulate ? std::size_t(largest_v * cells_per_v) : 0, cells, 1e-11,
                 {1.0, 1.0, 1.0, 1.0}, [this](Vec x, Vec y) {
                     Curve curve(*this, cell_to_ratio(y, cells));
                     return curve.exactly_at(x / cells_per_v, Mask(true));
                 }) {}

    void solve(std::span<Estimate> estimates) const override {
        for (Estimate& e : estimates) solve_one(e);
    }

    std::size_t bytes() const override {
        return table_.bytes() + rule_->bytes() + KappaMesh::typical_bytes;
    }

  private:
    static constexpr std::size_t cells = 48;
    static constexpr double cells_per_v = 5;

    // k and t4; then, for the centred moments, l1 / l2 and the log of l2 with its pole divided out.
    using Profile = std::array<Vec, 4>;
    using Profiles = Table<10, 10, 4>;  // against v and the skewness

    // The distributions that have one skewness.
    class Curve {
      public:
        Curve(const KappaSolver& solver, Vec skewness)
            : solver_(solver),
              skewness_(skewness),
              line_(solver.table_, ratio_to_cell(skewness, 1.0, cells)) {}

        Profile at(Vec v, Mask active) {
            Profile profile;
            const Mask left = active & !line_.look_up(v * cells_per_v, active, profile);
            if (any(left)) {
                const Profile exact = exactly_at(v, left);
                for (std::size_t j = 0; j < 4; ++j) profile[j] = where(left, exact[j], profile[j]);
            }
            return profile;
        }

        [[gnu::noinline]] Profile exactly_at(Vec v, Mask active) {
            const Rule& rule = *solver_.rule_;
            Shape shape = solver_.family_.shape(0.0, h_at(v));
            const Support range = solver_.family_.range_of_k(shape, rule);
            Population population(solver_.family_, rule);
            std::array<Vec, 4> m;
            const auto gap = [&](Vec k, Mask wanted) {
                shape.k = k;
                population.integrate(shape, wanted, m.data());
                return m[2] / m[1] - skewness_;
            };
            const Vec start =
                where((last_k_ > 0.9 * range.lower) & (last_k_ < 0.9 * range.upper), last_k_, 0.0);
            const Root root = find_root(gap, {start, range.lower, range.upper},
                                        active & is_finite(skewness_), ratio_noise(skewness_));
            gap(root.x, root.converged);
            last_k_ = where(root.converged, root.x, last_k_);
            return solver_.profile_of(where(root.converged, root.x, not_a_number), m);
        }

      private:
        const KappaSolver& solver_;
        Vec skewness_, last_k_{0.0};
        Profiles::Line line_;
    };

    Vec pole(Vec k) const { return 1.0 + k / rule_->upper_allowance(); }

    Profile profile_of(Vec k, const std::array<Vec, 4>& m) const {
        return {k, m[3] / m[1], m[0] / m[1], math::log(m[1] * pole(k))};
    }

    // l1 / l2 and 1 / l2 of the standard distribution.
    std::pair<Vec, Vec> standardise(const Profile& profile, Vec h) const {
        const Vec k = profile[0];
        const Vec centre =
            family_.reduced(family_.shape(k, h), {rule_->centre.log_cdf, rule_->centre.variate});
        const Vec inverse = pole(k) * math::exp(k * centre - profile[3]);
        return {fma(math::Bend(k)(centre), inverse, profile[2]), inverse};
    }

    // Trimmed L-moments of two-point distributions bound those of all others: the skewness lies
    // between those with all the mass at either end, and the kurtosis above that of the same
    // skewness.
    Mask is_impossible(Vec skewness, Vec kurtosis) const {
        if (rule_->is_finite()) return Mask(false);
        const Hahn trimmed{double(rule_->method.lower), double(rule_->method.upper), 0};
        const Hahn integrated{trimmed.s + 1, trimmed.t + 1, 0};
        const Hahn::Step first = integrated.step(0), second = integrated.step(1);
        const Vec linear = skewness * (trimmed.scale(1) / trimmed.scale(2));
        const Vec u = (linear - first.constant) / first.slope;
        const Vec quadratic = (second.constant + second.slope * u) * linear - second.carry;
        return (u < Vec(1e-13)) | (u > Vec(1 - 1e-13)) |
               (kurtosis <= quadratic * (trimmed.scale(3) / trimmed.scale(1)) + 1e-13);
    }

    // Golden-section search for a point of the hump at or above the target. Sets the bracket's
    // lower end in the lanes where there is one.
    template <class Gap>
    static void climb_hump(Gap& gap, Mask active, Vec gap_at_zero, Vec right, Bracket& bracket) {
        constexpr double nudge = 1e-5, golden = 0.3819660112501051;
        Vec best = nudge, gap_best = gap(best, active);
        active = active & (gap_best > gap_at_zero);
        Vec left = 0.0, gap_left = gap_at_zero, gap_right = -infinity;
        while (any(active)) {
            const Mask reached =
                active & ((gap_best >= Vec(0.0)) |
                          ((right - left < Vec(1e-7)) & (gap_best > Vec(-kurtosis_noise))));
            bracket.low = where(reached, best, bracket.low);
            bracket.f_low = where(reached, max(gap_best, Vec(0.0)), bracket.f_low);
            // Near its top the hump is concave, so the chords to the best point bound its height.
            const Vec rise = max((gap_best - gap_left) / (best - left) * (right - best),
                                 (gap_best - gap_right) / (right - best) * (best - left));
            const Mask too_low =
                (right - left < Vec(1.2)) & (gap_best + 2.0 * rise < Vec(-kurtosis_noise));
            active = active & !reached & !too_low & (right - left >= Vec(1e-7));
            if (none(active)) break;

            const Mask rightwards = right - best > best - left;
            const Vec v = best + golden * (where(rightwards, right, left) - best),
                      gap_v = gap(v, active);
            const Mask better = gap_v > gap_best;
            const Vec end = where(better, best, v),
                      gap_end = where(better, gap_best, where(isnan(gap_v), -infinity, gap_v));
            const Mask moves_left = (better & rightwards) | (!better & !rightwards);
            left = where(moves_left, end, left);
            gap_left = where(moves_left, gap_end, gap_left);
            right = where(moves_left, right, end);
            gap_right = where(moves_left, gap_right, gap_end);
            best = where(better, v, best);
            gap_best = where(better, gap_v, gap_best);
        }
    }

    // Gives the lanes of LQ-moments that have no root, or one of great `reach`, a last chance.
    void search_mesh(Estimate& e, Mask unsolved, Vec reach, Profile& profile, Vec& h) const {
        const KappaMesh& mesh =
            mesh_.get([&] { return std::make_unique<KappaMesh>(family_, *rule_); });
        const Lanes t3 = unpack(where(unsolved, e.moments[2] / e.moments[1], not_a_number)),
                    t4 = unpack(e.moments[3] / e.moments[1]);
        Lanes ks, hs, reaches;
        KappaMesh::Solution root;
        for (std::size_t lane = 0; lane < lanes; ++lane) {
            if (lane == 0 || t3[lane] != t3[lane - 1] || t4[lane] != t4[lane - 1])
                root = mesh.root(t3[lane], t4[lane],
                                 unpack(e.status)[lane] != double(Status::out_of_range));
            ks[lane] = root.shapes.k, hs[lane] = root.shapes.h, reaches[lane] = root.reach;
        }
        const Mask found = pack(reaches) < where(e.ok(), reach, infinity);
        if (none(found)) return;
        std::array<Vec, 4> m;
        Population(family_, *rule_).integrate(family_.shape(pack(ks), pack(hs)), found, m.data());
        const Profile at_root = profile_of(pack(ks), m);
        for (std::size_t j = 0; j < 4; ++j) profile[j] = where(found, at_root[j], profile[j]);
        h = where(found, pack(hs), h);
        e.status = where(found, code(Status::ok), e.status);
    }

    void solve_one(Estimate& e) const {
        const Mask posed = e.ok();
        const Vec skewness = e.moments[2] / e.moments[1], kurtosis = e.moments[3] / e.moments[1];
        e.fail(is_impossible(skewness, kurtosis), Status::out_of_range);
        Curve curve(*this, skewness);
        Profile profile;
        const auto gap = [&](Vec v, Mask active) {
            profile = curve.at(v, active);
            return profile[1] - kurtosis;
        };

        // Begin at the GEV, and go to the GLO or towards the GPA.
        Bracket bracket{not_a_number, not_a_number, not_a_number, not_a_number};
        const Vec at_gev = gap(1.0, e.ok());
        e.fail(isnan(at_gev), Status::imprecise);
        bracket.tighten(e.ok(), 1.0, at_gev);
        const Mask above_gev = at_gev < Vec(0.0);
        const Vec next = where(above_gev, 0.0, 1.6);
        Vec at_next = gap(next, e.ok());
        at_next = where(above_gev & (abs(at_next) < Vec(kurtosis_noise)), 0.0, at_next);
        bracket.tighten(e.ok() & (~above_gev | (at_next >= Vec(0.0))), next, at_next);
        if (const Mask above_glo = e.ok() & isnan(bracket.low); any(above_glo)) {
            // The hump moves right as the skewness grows.
            climb_hump(gap, above_glo, at_next, where(skewness > Vec(0.9), 6.0, 3.0), bracket);
            e.fail(isnan(bracket.low), Status::out_of_range);
            bracket.high = where(bracket.high > bracket.low, bracket.high, not_a_number);
        }

        for (Mask open = e.ok() & isnan(bracket.high); any(open);
             open = e.ok() & isnan(bracket.high)) {
            const Vec v = where(open, bracket.low + 0.45, 1.0), gap_v = gap(v, open);
            bracket.tighten(open, v, gap_v);
            // Every root farther out has parameters that `finish` would refuse.
            const Mask lost = ~(abs(standardise(profile, h_at(v)).first) < Vec(10 * farthest_loc)) |
                              (v > Vec(largest_v));
            e.fail(open & isnan(bracket.high) & lost, Status::imprecise);
        }

        const Root root = refine_root(gap, bracket, e.ok(), 10 * ratio_noise(kurtosis));
        e.fail(!root.converged, Status::no_convergence);
        const Vec v = where(e.ok(), root.x, 1.0);
        Vec h = max(h_at(v), Vec(-1.0));
        // Where k jumps from one branch to another, the gap changes sign without a root.
        const Vec residual = abs(gap(v, e.ok()));
        e.fail(!(residual <= 5 * kurtosis_noise * (1.0 + abs(kurtosis))), Status::no_convergence);
        if (rule_->is_finite()) {
            const Mask far = e.ok() & (v > Vec(1.5));
            const Vec reach = any(far) ? only(far, abs(standardise(profile, h).first)) : 0.0;
            const Mask unsolved = posed & (~e.ok() | (reach > Vec(KappaMesh::harmless_reach)));
            if (any(unsolved)) search_mesh(e, unsolved, reach, profile, h);
        }
        for (Vec& value : profile) value = where(e.ok(), value, 0.5);
        const auto [mean, inverse] = standardise(profile, h);
        family_.set_params(fnma(e.moments[1], mean, e.moments[0]), e.moments[1] * inverse,
                           profile[0], e.params);
        e.params[3] = h;
        e.kurtosis = kurtosis;
    }

    const BentFamily& family_;
    std::shared_ptr<const Rule> rule_;
    Profiles table_;
    Once<KappaMesh> mesh_;
};

}  // namespace

std::shared_ptr<const Solver> make_kappa_solver(const Problem& problem) {
    return std::make_shared<KappaSolver>(problem);
}

}  // namespace lmomkit
