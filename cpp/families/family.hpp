#pragma once

#include <atomic>
#include <span>
#include <stdexcept>

#include "families/identity.hpp"
#include "families/variate.hpp"

namespace lmomkit {

struct Rule;

// loc, scale and the shapes, in the order of the public parameters. One distribution in each lane.
using Params = std::array<Vec, 5>;

struct Support {
    Vec lower, upper;
};

struct MeanAndStd {
    Vec mean, std;
};

struct Traits {
    Variate variate;
    int shapes = 0;
    bool logarithmic = false;  // the parameters and moments are those of log10 x
    bool defined = false;      // it is a DefinedFamily
    bool symmetric = false;    // its one shape leaves the skewness at 0

    // The rest describes a BentFamily.
    bool heavy_above = false;  // y grows like -log(1 - F), so k < 0 gives a power tail
    bool anchored = false;     // Q0 = anchor * e^(-k y) with k < 0: loc is the lower bound
    bool k_in_law = false;     // the law of y depends on k
    double farthest_k = 65536;
};

class Family {
  public:
    const Traits traits;
    const std::size_t serial = ++count_;  // for the cache: an address could come round again

    explicit Family(const Traits& description) : traits(description) {}
    virtual ~Family() = default;

    std::size_t parameter_count() const { return 2 + traits.shapes; }
    Point point(const Tails& tails) const { return point_at(traits.variate, tails); }

    Vec quantile(const Params& params, const Point& at) const {
        Vec value;
        quantiles(params, {&at, 1}, &value);
        return value;
    }

    virtual void quantiles(const Params&, std::span<const Point>, Vec* out) const = 0;
    // The same for up to one group of distributions: out[distribution][point].
    virtual void quantiles_of_each(std::span<const Params* const> group,
                                   std::span<const Point> points, Vec* out) const {
        for (std::size_t i = 0; i < group.size(); ++i)
            quantiles(*group[i], points, out + i * points.size());
    }
    // The next four take at most a `math::block` of values. p is of exceedance if `upper`.
    virtual void quantiles_at(const Params& params, std::span<const Vec> p, bool upper,
                              Vec* out) const {
        Point points[math::block];
        points_at(traits.variate, p, upper, points);
        quantiles(params, {points, p.size()}, out);
    }
    virtual void log_densities(const Params&, std::span<const Vec> x, Vec* out) const = 0;
    virtual void tails(const Params&, std::span<const Vec> x, Tails* out) const = 0;
    // The probability above each x if `upper`, and otherwise below it.
    virtual void probabilities(const Params& params, std::span<const Vec> x, bool upper,
                               Vec* out) const {
        Tails both[math::block];
        tails(params, x, both);
        for (std::size_t i = 0; i < x.size(); ++i)
            out[i] = upper ? both[i].log_sf : both[i].log_cdf;
        math::exp_each({out, x.size()});
    }
    virtual Support support(const Params&) const = 0;
    // False only if, in every lane, both values lie in the support.
    virtual bool may_exclude(const Params&, Vec /*smallest*/, Vec /*largest*/) const {
        return true;
    }
    // rule.count moments, not ratios; NaN where they do not exist.
    virtual void moments(const Params&, const Rule&, Vec* out) const = 0;
    virtual MeanAndStd mean_and_std(const Params&) const = 0;

  private:
    static inline std::atomic<std::size_t> count_ = 0;
};

// Throws std::invalid_argument for an unknown name.
const Family& find_family(const FamilyId&);

}  // namespace lmomkit
