#pragma once

#include "families/family.hpp"
#include "moments/sample.hpp"

namespace lmomkit {

// How many of each lane's values lie outside the support.
inline Vec count_excluded(const Family& family, const Sample& sample, const Params& params) {
    const Vec smallest = sample.smallest(), largest = sample.largest();
    if (!family.may_exclude(params, smallest, largest)) return 0.0;
    const Support ends = family.support(params);
    if (none((smallest < ends.lower) | (largest > ends.upper))) return 0.0;
    if (sample.rows && sample.even) {
        Vec count(0.0);
        const Vec *low = sample.rows, *high = low + sample.longest;
        for (const Vec* x = low; x < high && any(*x < ends.lower); ++x)
            count += count_of(*x < ends.lower);
        for (const Vec* x = high; x > low && any(x[-1] > ends.upper); --x)
            count += count_of(x[-1] > ends.upper);
        return count;
    }
    const Lanes lower = unpack(ends.lower), upper = unpack(ends.upper);
    Lanes counts;
    for (std::size_t lane = 0; lane < lanes; ++lane) {
        const double* x = sample.columns[lane];
        std::size_t first = 0, last = sample.counts[lane];
        while (first < last && x[first * sample.step] < lower[lane]) ++first;
        while (first < last && x[(last - 1) * sample.step] > upper[lane]) --last;
        counts[lane] = double(sample.counts[lane] - (last - first));
    }
    return pack(counts);
}

}  // namespace lmomkit
