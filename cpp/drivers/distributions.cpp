// The entry points that take arrays of distributions.
#include "drivers/arrays.hpp"
#include "families/rule.hpp"
#include "fit/defined_solver.hpp"
#include "moments/sample.hpp"
#include "select/distance.hpp"

namespace lmomkit::api {
namespace {

// Calls compute(params, values, first) and stores `count` values for each distribution.
template <class Compute>
void for_each_distribution(const Distributions& distributions, std::size_t count, double cost,
                           double* out, const Execution& execution, Compute compute) {
    const Family& family = find_family(distributions.family);
    for_each_vector(distributions.size, cost, execution, [&] {
        return [&](std::size_t first) {
            Vec values[most_moments];
            compute(family, load_params(distributions, family.parameter_count(), first), values,
                    first);
            store_rows(values, count, out, distributions.size, first);
        };
    });
}

bool is_of_probability(Function function) {
    return function == Function::ppf || function == Function::isf;
}

Vec if_probability(Vec p) { return where((p >= Vec(0.0)) & (p <= Vec(1.0)), p, not_a_number); }

// The function of at most a block of values, which it may overwrite.
void apply(const Family& family, const Params& params, Function function, std::span<Vec> x,
           Vec* out) {
    if (is_of_probability(function)) {
        for (Vec& p : x) p = if_probability(p);
        return family.quantiles_at(params, x, function == Function::isf, out);
    }
    if (function == Function::pdf || function == Function::logpdf) {
        family.log_densities(params, x, out);
        if (function == Function::pdf) math::exp_each({out, x.size()});
    } else if (function == Function::cdf || function == Function::sf) {
        family.probabilities(params, x, function == Function::sf, out);
    } else {
        Tails tails[math::block];
        family.tails(params, x, tails);
        for (std::size_t i = 0; i < x.size(); ++i)
            out[i] = function == Function::logcdf ? tails[i].log_cdf : tails[i].log_sf;
    }
    const Mask absent = isnan(params[0] + params[1]);
    for (std::size_t i = 0; i < x.size(); ++i)
        out[i] = where(isnan(x[i]) | absent, not_a_number, out[i] + 0.0);
}

// One distribution, at values that lie end to end.
void evaluate_one(const Family& family, const Params& params, Function function,
                  std::span<const double> x, double* out, const Execution& execution) {
    const auto visit = [&](std::size_t first) {
        Vec values[math::block], found[math::block];
        const std::size_t left = x.size() - first,
                          count = std::min(math::block, ceil_div(left, lanes));
        for (std::size_t i = 0; i < count; ++i)
            values[i] = load_some(&x[first + i * lanes], left - i * lanes);
        apply(family, params, function, {values, count}, found);
        for (std::size_t i = 0; i < count; ++i)
            store_some(found[i], out + first + i * lanes, left - i * lanes);
    };
    for_each_vector(x.size(), 8, execution, [&] { return visit; }, math::block * lanes);
}

constexpr std::size_t few_probabilities = 4096;

// Return levels: each probability's point is found once for all the distributions.
void quantiles_of_all(const Family& family, const Distributions& distributions, Function function,
                      std::span<const double> p, double* out, const Execution& execution) {
    std::vector<Point> points(p.size());
    for (std::size_t i = 0; i < p.size(); ++i) {
        const Vec value = if_probability(p[i]);
        points_at(family.traits.variate, {&value, 1}, function == Function::isf, &points[i]);
    }
    const std::size_t size = distributions.size, count = family.parameter_count();
    const auto make_visitor = [&] {
        return [&, values = std::vector<Vec>(largest_group * p.size()),
                params = std::array<Params, largest_group>{}](std::size_t first) mutable {
            const std::size_t vectors = std::min(largest_group, ceil_div(size - first, lanes));
            const Params* group[largest_group];
            for (std::size_t i = 0; i < vectors; ++i) {
                for (std::size_t j = 0, at = first + i * lanes; j < count; ++j)
                    params[i][j] = load_some(distributions.params + j * size + at, size - at);
                group[i] = &params[i];
            }
            family.quantiles_of_each({group, vectors}, points, values.data());
            for (std::size_t i = 0; i < vectors; ++i)
                store_rows(&values[i * p.size()], p.size(), out, size, first + i * lanes);
        };
    };
    for_each_vector(size, 4 * double(p.size()), execution, make_visitor, largest_group * lanes);
}

}  // namespace

std::size_t lane_count() { return lanes; }

std::size_t parameter_count(const FamilyId& family) {
    return find_family(family).parameter_count();
}

FamilyId define_family(Definition definition) {
    return {std::make_shared<DefinedFamily>(std::move(definition))};
}

Identification identify(const EstimatorSpec& spec, const Execution& execution) {
    Identification found;
    parallel_for(1, 0, execution, [&]() -> Worker {  // so that Ctrl-C stops the scan
        return [&](std::size_t) {
            const auto solver = solver_for({find_family(spec.family), spec.method, spec.fixed_loc});
            if (const auto* defined = dynamic_cast<const DefinedSolver*>(solver.get()))
                found = defined->identification;
        };
    });
    return found;
}

void evaluate(const Distributions& distributions, Function function, const double* x,
              std::size_t rows, std::size_t x_columns, double* out, const Execution& execution) {
    const Family& family = find_family(distributions.family);
    const std::size_t columns = distributions.size, count = family.parameter_count();
    if (columns == 1)
        return evaluate_one(family, broadcast_params(distributions, count, 0), function,
                            {x, rows * x_columns}, out, execution);
    if (is_of_probability(function) && x_columns == 1 && rows <= few_probabilities)
        return quantiles_of_all(family, distributions, function, {x, rows}, out, execution);

    for_each_vector(columns, 8 * double(rows + 2), execution, [&] {
        return [&](std::size_t first) {
            const Params params = load_params(distributions, count, first);
            Vec values[math::block], found[math::block];
            in_pieces(rows, math::block, [&](std::size_t row, std::size_t size) {
                for (std::size_t i = 0; i < size; ++i) {
                    const std::size_t at = (row + i) * columns + first;
                    values[i] =
                        x_columns == 1 ? Vec(x[row + i]) : load_some(x + at, columns - first);
                    // The processor does not foresee a walk down the next columns.
                    const std::size_t next = std::min(at + 8, rows * columns);
                    __builtin_prefetch(out + next, 1);
                    if (x_columns > 1) __builtin_prefetch(x + next);
                }
                apply(family, params, function, {values, size}, found);
                store_rows(found, size, out + row * columns, columns, first);
            });
        };
    });
}

double evaluate(const Distributions& distribution, Function function, double x) {
    const Family& family = find_family(distribution.family);
    Vec value = x, found;
    apply(family, broadcast_params(distribution, family.parameter_count(), 0), function,
          {&value, 1}, &found);
    return found.first();
}

void support(const Distributions& distributions, double* out, const Execution& execution) {
    for_each_distribution(distributions, 2, 4, out, execution,
                          [](const Family& family, const Params& params, Vec* values, std::size_t) {
                              const Support ends = family.support(params);
                              values[0] = ends.lower, values[1] = ends.upper;
                          });
}

void mean_and_std(const Distributions& distributions, double* out, const Execution& execution) {
    for_each_distribution(distributions, 2, 4e3, out, execution,
                          [](const Family& family, const Params& params, Vec* values, std::size_t) {
                              const MeanAndStd both = family.mean_and_std(params);
                              values[0] = both.mean, values[1] = both.std;
                          });
}

void population_moments(const Distributions& distributions, const Method& method, std::size_t count,
                        double* out, const Execution& execution) {
    const auto rule = cached_rule(method, count, find_family(distributions.family).traits.variate);
    for_each_distribution(distributions, count, 2e3, out, execution,
                          [&](const Family& family, const Params& params, Vec* values,
                              std::size_t) { family.moments(params, *rule, values); });
}

void from_moments(const EstimatorSpec& spec, const double* moments, std::size_t count,
                  std::size_t size, const double* locs, double* params, Status* status,
                  const Execution& execution) {
    const Problem problem{find_family(spec.family), spec.method, spec.fixed_loc};
    if (count < problem.moments_needed())
        throw std::invalid_argument("too few moments for this family");
    const auto solver = solver_for(problem);
    for_each_vector(size, problem.family.traits.shapes == 2 ? 1e3 : 30, execution, [&] {
        return [&](std::size_t first) {
            Estimate e{};
            e.status = code(Status::ok);
            for (std::size_t row = 0; row < problem.moments_needed(); ++row)
                e.moments[row] = load_some(moments + row * size + first, size - first);
            e.params[0] = locs ? load_some(locs + first, size - first) : Vec(spec.loc);
            screen_moments(problem, {&e, 1});
            solver->solve({&e, 1});
            finish(problem, {&e, 1});
            store_rows(e.params.data(), problem.family.parameter_count(), params, size, first);
            store_status(e.status, status + first, size - first);
        };
    });
}

void distance(const Distributions& distributions, const ScoreSpec& spec, const double* reference,
              std::size_t references, double* out, const Execution& execution) {
    const auto load = [&](std::size_t first_row, std::size_t first) {
        std::vector<Vec> values;
        for (std::size_t row = first_row; row < first_row + spec.points; ++row)
            values.push_back(references == 1 ? Vec(reference[row])
                                             : load_some(reference + row * references + first,
                                                         references - first));
        return values;
    };
    for_each_distribution(
        distributions, 1, 30.0 * spec.points, out, execution,
        [&](const Family& family, const Params& params, Vec* values, std::size_t first) {
            const Reference known{load(0, first), load(spec.points, first)};
            values[0] = Distance(family, spec.statistic, known, false)(params);
        });
}

}  // namespace lmomkit::api
