#include "bindings/common.hpp"

namespace lmomkit::bindings {
namespace {

std::span<const std::int32_t> lengths_of(const Counts& n) {
    require(std::ranges::all_of(span_of(n), [](std::int32_t length) { return length > 0; }),
            "a record is empty");
    return span_of(n);
}

py::tuple invert(const EstimatorSpec& spec, const Doubles& targets, const Counts& n,
                 const Doubles& probabilities, bool upper, const Draws& draws, double tail,
                 int threads) {
    require(2 * lengths_of(n).size() == std::size_t(targets.size()) &&
                api::parameter_count(spec.family) <= 4,
            "cannot invert this");
    return with_limits(tail, probabilities.size(), n.size(), threads,
                       [&](const api::Limits& limits, const Execution& run) {
                           api::invert(spec, targets.data(), span_of(n),
                                       {span_of(probabilities), upper}, replicates_of(draws),
                                       limits, run);
                       });
}

py::tuple bootstrap(const FamilyId& family, const Doubles& params, const MaybeDoubles& sorted,
                    const Counts& n, const MaybeDoubles& locs, const MaybeDoubles& centres,
                    const ProcedureSpec& spec, const Doubles& probabilities, bool upper,
                    const Draws& draws, double tail, int threads) {
    const api::Distributions parents = distributions_of(family, params);
    const std::size_t size = parents.size, count = probabilities.size() / (centres ? 3 : 1);
    require(size > 0 && lengths_of(n).size() == size && !needs_reference(spec.score.statistic),
            "cannot bootstrap this");
    const std::size_t longest = std::ranges::max(span_of(n));
    const api::Bootstrap records{parents,           sized(sorted, size * longest),
                                 longest,           n.data(),
                                 sized(locs, size), sized(centres, count * size)};
    return with_limits(tail, count, size, threads,
                       [&](const api::Limits& limits, const Execution& run) {
                           api::bootstrap(records, spec, {span_of(probabilities), upper},
                                          replicates_of(draws), limits, run);
                       });
}

py::tuple rank_scores(const FamilyId& family, const Doubles& params, const Counts& n,
                      const MaybeDoubles& estimates, const ProcedureSpec& spec,
                      const Doubles& scores, const Counts& starts, const Draws& draws,
                      int threads) {
    const api::Distributions parents = distributions_of(family, params);
    const std::span offsets(sized(starts, parents.size + 1), parents.size + 1);
    require(lengths_of(n).size() == parents.size && offsets.front() == 0 &&
                offsets.back() == scores.size() && std::ranges::is_sorted(offsets) &&
                !needs_reference(spec.score.statistic),
            "cannot test this");
    Counts as_bad(scores.size()), fitted(scores.size());
    const api::Bootstrap records{
        parents, nullptr, 0, n.data(), parents.params, nullptr, sized(estimates, 4 * parents.size)};
    const api::ScoreRanks ranks{scores.data(), starts.data(), as_bad.mutable_data(),
                                fitted.mutable_data()};
    released(threads, [&](const Execution& run) {
        api::rank_scores(records, spec, replicates_of(draws), ranks, run);
    });
    return py::make_tuple(as_bad, fitted);
}

std::array<double, 4> dispersion(const Counts& n, const Doubles& ratios) {
    return api::dispersion(lengths_of(n), sized(ratios, 3 * n.size()));
}

Doubles simulate_dispersion(const Counts& n, const Method& method, const FamilyId& family,
                            const Doubles& params, const Draws& draws, int threads) {
    const api::Distributions parent = distributions_of(family, params);
    require(n.size() > 0 && parent.size == 1, "a region needs sites and one parent");
    const api::Replicates replicates = replicates_of(draws);
    Doubles out = empty<double>(4, replicates.count);
    released(threads, [&](const Execution& run) {
        api::simulate_dispersion({lengths_of(n), method}, parent, replicates, out.mutable_data(),
                                 run);
    });
    return out;
}

py::tuple simulate_growth(const Counts& n, const FamilyId& family, const Doubles& params,
                          const std::optional<Counts>& order, double common,
                          const MaybeDoubles& factor, const EstimatorSpec& spec,
                          const Doubles& probabilities, const Draws& draws, int threads) {
    const api::Distributions parents = distributions_of(family, params);
    require(n.size() > 0 && parents.size == std::size_t(n.size()),
            "a region needs a parent for each site");
    const api::Replicates replicates = replicates_of(draws);
    const auto is_site = [&](std::int32_t at) { return at >= 0 && at < n.size(); };
    require(!order || std::ranges::all_of(span_of(*order), is_site), "there is no such parent");
    Doubles growth = empty<double>(probabilities.size(), replicates.count),
            index = empty<double>(n.size(), replicates.count);
    released(threads, [&](const Execution& run) {
        api::simulate_growth({lengths_of(n), spec.method}, parents,
                             order ? sized(*order, parents.size * replicates.count) : nullptr,
                             {common, sized(factor, parents.size * parents.size)}, spec,
                             {span_of(probabilities), false}, replicates, growth.mutable_data(),
                             index.mutable_data(), run);
    });
    return py::make_tuple(growth, index);
}

}  // namespace

void bind_simulation(py::module_& module) {
    module.def("invert", invert)
        .def("bootstrap", bootstrap)
        .def("rank_scores", rank_scores)
        .def("dispersion", dispersion)
        .def("simulate_dispersion", simulate_dispersion)
        .def("simulate_growth", simulate_growth);
}

}  // namespace lmomkit::bindings
