// Fitted regressions, from the caller's arrays into lanes.
#pragma once

#include "drivers/arrays.hpp"
#include "regression/drift.hpp"

namespace lmomkit::api {

// Series first, first + step, and so on across the lanes, as `Panel::load` takes them.
struct Selection {
    std::size_t size, first, step;

    template <class Read>
    Vec gather(Read read) const {
        Lanes values;
        for (std::size_t lane = 0; lane < lanes; ++lane)
            values[lane] = read(std::min(first + lane * step, size - 1));
        return pack(values);
    }
    Vec row(const double* table, std::size_t index) const {
        return gather([&](std::size_t series) { return table[index * size + series]; });
    }
};

// Some fitted models, with slopes for covariates in the given units.
struct Models {
    const Family& family;
    Selection chosen;
    Params params{};
    Drift drift;
    PerSlope centres{}, units;

    Models(const RegressionSpec& spec, const Regressions& all, Selection selection,
           const PerSlope& new_units)
        : family(find_family(spec.estimator.family)),
          chosen(selection),
          drift{spec},
          units(new_units) {
        for (std::size_t j = 0; j < family.parameter_count(); ++j)
            params[j] = chosen.row(all.params, j);
        for (std::size_t j = 0; j < spec.slopes(); ++j) {
            drift.slopes[j] = chosen.row(all.slopes, j) * units[j];
            centres[j] = chosen.row(all.centres, j);
        }
        drift.turn_about(params[0]);
    }

    PerSlope covariates(const MovingLevels& levels, std::size_t step) const {
        PerSlope values{};
        for (std::size_t j = 0; j < levels.at.size(); ++j)
            values[j] =
                chosen.gather([&](std::size_t series) { return levels.at[j].of(series)[step]; });
        return values;
    }
    PerSlope offsets(const MovingLevels& levels, std::size_t step) const {
        PerSlope values = covariates(levels, step);
        for (std::size_t j = 0; j < levels.at.size(); ++j)
            values[j] = (values[j] - centres[j]) / units[j];
        return values;
    }
    Tails tails(const MovingLevels& levels, std::size_t index) const {
        const Vec p = chosen.row(levels.probabilities, index);
        return levels.upper ? Tails::above(p) : Tails::below(p);
    }
};

inline std::size_t steps_of(const MovingLevels& levels) { return levels.at[0].length; }

}  // namespace lmomkit::api
