#include <bit>

#include "bindings/common.hpp"

namespace lmomkit::bindings {
namespace {

// stretches[chunk][scramble, first, count], directions, and whether the smallest value is tilted.
using MaybeSobol = std::optional<std::tuple<Array<std::uint64_t>, Doubles, bool>>;

class CheckedSampling : public api::Sampling {
  public:
    CheckedSampling(const Draws& draws, std::size_t size, const MaybeSobol& given)
        : Sampling{replicates_of(draws), size} {
        require(chunk > 0, "a chunk is empty");
        if (!given) return;
        const auto& [rows, directions, tilts_smallest] = *given;
        const auto* stretches = reinterpret_cast<const api::Stretch*>(rows.data());
        require(directions.ndim() == 2 && directions.shape(0) >= 4 &&
                    directions.shape(0) <= std::countr_zero(api::Sobol::period),
                "the direction numbers have the wrong shape");
        points_ = {{stretches, std::size_t(rows.size() / 3)},
                   directions.data(),
                   std::size_t(directions.shape(0)),
                   std::size_t(directions.shape(1)),
                   tilts_smallest};
        sobol = &points_;
        std::size_t left = replicates.count;
        for (const api::Stretch& stretch : points_.stretches) {
            require(stretch.count > 0 && stretch.count <= left, "a stretch has the wrong length");
            left -= stretch.count;
        }
        require(left == 0, "the stretches do not hold the replicates");
    }
    CheckedSampling(const CheckedSampling&) = delete;

    std::size_t chunks() const {
        return sobol ? points_.stretches.size() : ceil_div(replicates.count, chunk);
    }

  private:
    api::Sobol points_{};
};

// Either `params` gives the parents, or `samples` their draws.
py::tuple simulate(const FamilyId& family, const MaybeDoubles& params,
                   const MaybeDoubles& variation, std::size_t n, const MaybeDoubles& samples,
                   const std::vector<std::optional<ProcedureSpec>>& procedures,
                   const std::vector<MaybeDoubles>& given, const Doubles& probabilities,
                   const Doubles& truth, const Doubles& frames, const Draws& draws,
                   std::size_t chunk, const MaybeSobol& sobol, bool keep, int threads) {
    const CheckedSampling sampling(draws, chunk, sobol);
    const std::size_t parents = frames.size() / 2, count = probabilities.size(),
                      replicates = sampling.replicates.count;
    require(n > 0 && bool(params) != bool(samples) && !(samples && variation) &&
                given.size() == procedures.size(),
            "the study is incomplete");
    api::Study study{
        {params ? distributions_of(family, *params) : api::Distributions{"", nullptr, parents}, n,
         sized(variation, parents), sized(samples, parents * replicates * n)},
        {},
        {},
        {span_of(probabilities), false},
        sized(truth, parents * count),
        frames.data()};
    require(study.parents.distributions.size == parents, "the frames do not match the parents");
    for (std::size_t e = 0; e < procedures.size(); ++e) {
        const ScoreSpec& score =
            study.procedures.emplace_back(procedures[e].value_or(ProcedureSpec{})).score;
        require(given[e] || (procedures[e] && !needs_reference(score.statistic)),
                "a reference or the estimates are missing");
        study.given.push_back(
            sized(given[e], parents * (procedures[e] ? 2 * score.points : count * replicates)));
    }
    Doubles sums = empty<double>(sampling.chunks(), parents, procedures.size(),
                                 api::tally_of(study, sampling).size);
    Doubles estimates = empty<double>(parents, procedures.size(), count, keep ? replicates : 0),
            weights = empty<double>(keep && sobol ? replicates : 0);
    const api::Kept kept{estimates.mutable_data(), weights.mutable_data()};
    released(threads, [&](const Execution& run) {
        api::simulate(study, sampling, sums.mutable_data(), keep ? kept : api::Kept{}, run);
    });
    return py::make_tuple(sums, estimates, weights);
}

Doubles draw_samples(const FamilyId& family, const Doubles& params, const MaybeDoubles& variation,
                     std::size_t n, const Draws& draws, std::size_t chunk, const MaybeSobol& sobol,
                     int threads) {
    require(n > 0, "a sample is empty");
    const CheckedSampling sampling(draws, chunk, sobol);
    const api::Distributions parents = distributions_of(family, params);
    Doubles out = empty<double>(parents.size, n, sampling.replicates.count);
    released(threads, [&](const Execution& run) {
        api::draw_samples({parents, n, sized(variation, parents.size)}, sampling,
                          out.mutable_data(), run);
    });
    return out;
}

Doubles sorted_uniforms(const Draws& draws, std::size_t n, int threads, const MaybeSobol& sobol) {
    require(n > 0, "a sample is empty");
    const CheckedSampling sampling(draws, 64, sobol);
    Doubles out = empty<double>(sampling.replicates.count, n);
    released(threads, [&](const Execution& run) {
        api::sorted_uniforms(sampling, n, out.mutable_data(), run);
    });
    return out;
}

}  // namespace

void bind_studies(py::module_& module) {
    using namespace py::literals;
    py::class_<api::Tally>(module, "Tally")
        .def(py::init<std::size_t, std::size_t, std::size_t, bool>(), "candidates"_a,
             "probabilities"_a, "procedures"_a, "weighted"_a = false)
        .def_readonly("choices", &api::Tally::choices)
        .def_readonly("params", &api::Tally::params)
        .def_readonly("ratios", &api::Tally::ratios)
        .def_readonly("errors", &api::Tally::errors)
        .def_readonly("pairs", &api::Tally::pairs)
        .def_readonly("lost", &api::Tally::lost)
        .def_readonly("size", &api::Tally::size);
    module.attr("sobol_period") = api::Sobol::period;
    module.def("simulate", simulate)
        .def("draw_samples", draw_samples)
        .def("sorted_uniforms", sorted_uniforms, "draws"_a, "n"_a, "threads"_a,
             "sobol"_a = py::none());
}

}  // namespace lmomkit::bindings
