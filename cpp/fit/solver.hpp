// From moments to parameters.
#pragma once

#include <memory>

#include "families/bent.hpp"
#include "fit/spec.hpp"

namespace lmomkit {

inline Vec code(Status status) { return double(status); }

struct Estimate {
    std::array<Vec, 5> moments;  // not ratios
    Params params;               // a known loc is in place before the solver runs
    Vec status;
    Vec kurtosis;  // the fitted distribution's fourth moment ratio

    Mask ok() const { return status == code(Status::ok); }
    // The first cause is the one reported.
    void fail(Mask failed, Status cause) { status = where(failed & ok(), code(cause), status); }
};

// Immutable but for its lazily built tables; shared between threads.
class Solver {
  public:
    virtual ~Solver() = default;
    // Fills in the lanes whose status is ok, of at most one group.
    virtual void solve(std::span<Estimate>) const = 0;
    virtual std::size_t bytes() const = 0;
};

struct Problem {
    const Family& family;
    Method method;
    bool fixed_loc;
    bool tabulate = true;  // false for a method that will be used only once

    std::size_t moments_needed() const {
        if (family.traits.symmetric && !fixed_loc) return 4;
        return std::max<std::size_t>(2, family.parameter_count() - fixed_loc);
    }
    const BentFamily& bent() const { return dynamic_cast<const BentFamily&>(family); }
};

std::shared_ptr<const Solver> solver_for(const Problem&);

std::shared_ptr<const Solver> make_no_shape_solver(const Problem&);
std::shared_ptr<const Solver> make_one_shape_solver(const Problem&);
std::shared_ptr<const Solver> make_kappa_solver(const Problem&);
std::shared_ptr<const Solver> make_wakeby_solver(const Problem&);

// Before a solver: flags moments that no distribution has. After it: flags parameters too extreme
// for double precision, and blanks the failed lanes.
void screen_moments(const Problem&, std::span<Estimate>);
void finish(const Problem&, std::span<Estimate>);

// Tables run over t / (1 + |t|), which brings every ratio into (-1, 1), in `cells` equal cells.
inline Vec ratio_to_cell(Vec numerator, Vec denominator, double cells) {
    // Halved, so that the sum cannot overflow.
    return fma(numerator / fma(abs(numerator), Vec(0.5), 0.5 * denominator), Vec(cells / 4),
               Vec(cells / 2));
}
inline Vec cell_to_ratio(Vec x, double cells) {
    const Vec s = (x - cells / 2) / (cells / 2);
    return s / (1.0 - abs(s));
}

// A quantile is loc plus a term that may nearly cancel it. For six digits of the spread to survive,
// the mean may lie this many spreads from loc.
inline constexpr double farthest_loc = 1e10;

// The rounding error of a moment ratio near t.
inline Vec ratio_noise(Vec t) { return 4e-16 * (1.0 + abs(t)); }

}  // namespace lmomkit
