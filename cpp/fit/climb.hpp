// Newton's method up a likelihood, with damping where it is not concave and a line search.
#pragma once

#include "fit/surface.hpp"

namespace lmomkit::likelihood {

template <std::size_t N>
VectorOf<N> everywhere(double value) {
    VectorOf<N> vector;
    vector.fill(value);
    return vector;
}

// Where the search may go.
template <std::size_t N>
struct DomainOf {
    FreedomOf<N> free{};
    VectorOf<N> lowest = [] {
        VectorOf<N> ends = everywhere<N>(-infinity);
        ends[shape_h] = -1.0;
        return ends;
    }();
    VectorOf<N> highest = everywhere<N>(infinity);
    double least_gain = 1e-14;  // for each value. A step that promises less is the last
};
using Domain = DomainOf<parameters>;

template <std::size_t N>
struct Summit {
    SurfaceOf<N> surface;  // before the last step
    Mask converged{false};
    Mask on_boundary{false};  // it converged, and an edge of the domain held it back
    Mask abandoned{false};
};

// Widens a start whose support leaves out an observation.
template <class Look, std::size_t N>
SurfaceOf<N> find_foothold(Look&& look, const FreedomOf<N>& free, VectorOf<N>& at, Mask active) {
    SurfaceOf<N> here = look(at, active);
    for (int attempt = 0; attempt < 60; ++attempt) {
        const Mask outside = active & isinf(here.value);
        if (none(outside)) break;
        at[log_scale] += where(outside, 0.1 * (attempt + 1), 0.0);
        at[shape_k] *= where(outside & free[shape_k], 0.7, 1.0);
        at[shape_h] *= where(outside & free[shape_h], 0.5, 1.0);
        here.take(outside, look(at, outside));
    }
    return here;
}

// Moves `at` to a local maximum for samples of n values. look(at, active) gives the surface, and
// may set a coordinate that depends on the others. A lane is abandoned once is_hopeless(at,
// iteration).
template <class Look, class Hopeless, std::size_t N>
Summit<N> climb(Look&& look, const DomainOf<N>& domain, Vec n, VectorOf<N>& at, Mask active,
                Hopeless&& is_hopeless) {
    Summit<N> summit{find_foothold(look, domain.free, at, active)};
    SurfaceOf<N>& here = summit.surface;
    Vec length(1.0);
    for (int iteration = 0; iteration < 300 && any(active); ++iteration) {
        FreedomOf<N> free;
        Mask on_boundary(false);
        for (std::size_t i = 0; i < N; ++i) {
            const Mask held = ((at[i] <= domain.lowest[i]) & (here.gradient[i] <= Vec(0.0))) |
                              ((at[i] >= domain.highest[i]) & (here.gradient[i] >= Vec(0.0)));
            free[i] = domain.free[i] & !held;
            on_boundary = on_boundary | (domain.free[i] & held);
        }
        VectorOf<N> step;
        const Mask concave = newton_step(here, free, 0.0, step);
        Mask definite = concave;
        Vec damping(0.0);
        for (double more = 1e-4; more < 1e9 && any(active & !definite); more *= 5) {
            damping = where(definite, damping, more);
            definite = newton_step(here, free, damping, step);
        }
        Vec gain(0.0);
        for (std::size_t i = 0; i < N; ++i) gain += step[i] * here.gradient[i];
        const Mask converged = active & concave & (gain < domain.least_gain * n);

        // Slopes are not reined in: those of like covariates may be large, and cancel.
        const Vec reach = max(max(abs(step[loc]), abs(step[log_scale])),
                              4.0 * max(abs(step[shape_k]), abs(step[shape_h])));
        const Vec share = where(converged, 1.0, length / max(reach, Vec(1.0)));
        step[loc] *= math::exp(at[log_scale]);
        VectorOf<N> trial;
        for (std::size_t i = 0; i < N; ++i) {
            const Vec moved =
                min(max(fma(share, step[i], at[i]), domain.lowest[i]), domain.highest[i]);
            trial[i] = where(active, moved, at[i]);
        }
        summit.converged = summit.converged | converged;
        summit.on_boundary = summit.on_boundary | (converged & on_boundary);
        active = active & !converged;

        Mask better(false);
        if (any(active)) {
            const SurfaceOf<N> there = look(trial, active);
            better = active & (there.value >= here.value - 1e-13 * (n + abs(here.value))) &
                     is_finite(there.value);
            here.take(better, there);
        }
        for (std::size_t i = 0; i < N; ++i) at[i] = where(better | converged, trial[i], at[i]);
        length = where(better, min(4.0 * length, Vec(1.0)), 0.4 * length);
        summit.abandoned = summit.abandoned | (better & is_hopeless(at, iteration));
        active = active & !summit.abandoned;
    }
    return summit;
}

inline constexpr auto never = [](const auto&, int) { return Mask(false); };

}  // namespace lmomkit::likelihood
