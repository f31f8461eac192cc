// Maximum likelihood for kappa and its special cases: where a search starts, and how it may end.
#pragma once

#include "fit/climb.hpp"
#include "fit/solver.hpp"

namespace lmomkit::likelihood {

struct Start {
    Data data;
    Freedom free;
    Vector at;
    Vec spike_below;  // the likelihood has no bound for a k below this
};

// From the sample's L-moments and the fit by them, which are in the estimate. Only the data's own
// faults stay in its status: L-moments outside the family's range just give no start.
Start start_from(const Problem&, const ShapePrior&, const Sample&, Estimate&);

// The likelihood grows without limit where the density has a pole at an end of the support, and
// where the scale collapses into a spike on the smallest values.
template <std::size_t N>
Mask is_unbounded(Law law, const VectorOf<N>& at, Vec spike_below) {
    constexpr double pole = 0.999;
    const Vec k = at[shape_k], h = at[shape_h];
    const Mask collapsed = (k > Vec(pole)) | (k < spike_below) | (at[log_scale] < Vec(-30.0));
    if (law != Law::kappa) return collapsed;
    return collapsed | (h > Vec(pole)) | ((h < Vec(0.0)) & (k * h > Vec(pole)));
}

// Climbs in the lanes whose status is ok, and sets the status of those that reach no maximum.
template <class Look, std::size_t N>
void find_maximum(Look&& look, Law law, const Start& start, const DomainOf<N>& domain,
                  VectorOf<N>& at, Estimate& e) {
    // A local maximum among the spiking shapes is given time to be found.
    const auto diverges = [&](const VectorOf<N>& point, int iteration) {
        return is_unbounded(law, point, iteration < 50 ? -20.0 : start.spike_below);
    };
    const Summit summit = climb(look, domain, start.data.sample.n, at, e.ok(), diverges);
    e.fail(summit.on_boundary, Status::boundary);
    e.fail(summit.abandoned, Status::unbounded);
    e.fail(!summit.converged, Status::no_convergence);
}

template <std::size_t N>
Params params_at(const Data& data, const VectorOf<N>& at) {
    return {fma(data.unit, at[loc], data.origin), data.unit * math::exp(at[log_scale]), at[shape_k],
            at[shape_h], 0.0};
}

}  // namespace lmomkit::likelihood
