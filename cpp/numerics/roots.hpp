// Roots of a decreasing function, with one equation in each lane.
#pragma once

#include "simd/math.hpp"

namespace lmomkit {

// f(low) >= 0 >= f(high).
struct Bracket {
    Vec low, high, f_low, f_high;

    void tighten(Mask active, Vec x, Vec f) {
        const Mask above = active & (f >= Vec(0.0)), below = active & (f < Vec(0.0));
        low = where(above, x, low);
        f_low = where(above, f, f_low);
        high = where(below, x, high);
        f_high = where(below, f, f_high);
    }
};

struct Root {
    Vec x;
    Mask exists;     // the function changes sign
    Mask converged;  // and x is where
};

// Newton's method with the slope through the last two points. It bisects whenever a step leaves
// the bracket or fails to shrink, and stops at |f| <= noise or a relative step of 1e-13.
// f(x, active) need be right in the active lanes only.
template <class Function>
Root refine_root(Function&& f, Bracket bracket, Mask active, Vec noise) {
    const Mask low_is_nearer = abs(bracket.f_low) < abs(bracket.f_high);
    Vec x = where(low_is_nearer, bracket.low, bracket.high);
    Vec f_x = where(low_is_nearer, bracket.f_low, bracket.f_high);
    Vec before = where(low_is_nearer, bracket.high, bracket.low);
    Vec f_before = where(low_is_nearer, bracket.f_high, bracket.f_low);
    Vec last_step(infinity), older_step(infinity);
    Root root{x, active, Mask(false)};
    for (int iteration = 0; iteration < 200; ++iteration) {
        Vec next = x - f_x * ((x - before) / (f_x - f_before));
        const Vec tolerance = 1e-13 * abs(x);
        const Mask local = abs(x - before) <= 1e-4 * (abs(x) + 1e-3);
        const Mask inside = (next >= bracket.low) & (next <= bracket.high);
        const Mask settled = inside & local & (abs(next - x) <= tolerance);
        const Mask done = active & (settled | (abs(f_x) <= noise) |
                                    (bracket.high - bracket.low <= 1e-2 * tolerance + 1e-30));
        root.x = where(done, where(settled, next, x), root.x);
        root.converged = root.converged | done;
        active = active & !done;
        if (none(active)) break;

        const Mask trusted = inside & (next != x) & (abs(next - x) < 0.5 * older_step);
        next = where(active, where(trusted, next, 0.5 * (bracket.low + bracket.high)), x);
        older_step = last_step;
        last_step = abs(next - x);
        before = x;
        f_before = f_x;
        x = next;
        f_x = f(x, active);
        bracket.tighten(active, x, f_x);
        active = active & (f_x == f_x);
    }
    return root;
}

// The open interval to search, and where to begin. An end may be infinite, or `start` itself.
struct Search {
    Vec start, lowest, highest;
    double first_step = 0.25, farthest = 65536;
    double margin = 500;  // a change of sign must be this many times the noise
};

// Walk out from the start in doubling steps, which slow down before a finite end, until the sign
// changes. A function that only creeps up to zero within rounding has no root.
template <class Function>
Root find_root(Function&& f, const Search& search, Mask active, Vec noise) {
    const Vec f_start = f(search.start, active);
    Bracket bracket{search.start, search.start, f_start, f_start};
    const Mask upwards = f_start > Vec(0.0);
    const Vec sign = where(upwards, 1.0, -1.0);
    const Vec room = where(upwards, search.highest - search.start, search.start - search.lowest);
    const math::Bend brake(1.0 / max(room, Vec(1e-300)));
    Mask crossed = active & (abs(f_start) <= noise);
    Mask walking = active & !crossed & (f_start == f_start) & (room > Vec(0.0));
    for (double step = search.first_step; step <= search.farthest && any(walking); step *= 2) {
        const Vec stride = min(Vec(step), 17 * room);  // ends within 4e-8 of the room
        const Vec x = where(walking, search.start + sign * brake(stride), search.start);
        const Vec f_x = f(x, walking);
        const Mask beyond = walking & (sign * f_x < -search.margin * noise);
        bracket.tighten(beyond | (walking & (sign * f_x > Vec(0.0))), x, f_x);
        crossed = crossed | beyond;
        walking = walking & !beyond & (f_x == f_x) & (stride == Vec(step));
    }
    return refine_root(f, bracket, crossed, noise);
}

}  // namespace lmomkit
