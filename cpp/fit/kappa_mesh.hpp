// The last resort of the kappa solver for LQ-moments.
//
// A quick estimator has few nodes, and for large h the skewness can fail to be monotone in k, which
// the nested search relies on. So the map from (k, h) to the two ratios is laid out as a mesh of
// triangles, and Newton's method starts from each triangle that lands on the target.
#pragma once

#include <optional>

#include "families/population.hpp"

namespace lmomkit {

class KappaMesh {
  public:
    struct Shapes {
        double k, h;
    };

    // `reach` is how many spreads the mean lies from loc: the factor by which quantiles lose
    // accuracy.
    struct Solution {
        Shapes shapes{not_a_number, 1};
        double reach = infinity;
    };
    static constexpr double harmless_reach = 1e4;

    KappaMesh(const BentFamily& family, const Rule& rule);

    // The first root of harmless reach, or else the best. A `thorough` search also starts from
    // triangles that only pass close by, as they do at a fold.
    Solution root(double skewness, double kurtosis, bool thorough) const;

    static constexpr std::size_t typical_bytes = 1 << 18;

  private:
    struct Vertex {
        Shapes shapes;
        double skewness, kurtosis;
    };
    using Triangle = std::array<std::uint16_t, 3>;

    void add(const Triangle&);
    std::optional<Shapes> start_in(const Triangle&, double skewness, double kurtosis) const;
    bool passes_near(const Triangle&, double skewness, double kurtosis) const;
    void newton(Vec k, Vec h, double skewness, double kurtosis, Solution& best) const;

    const BentFamily& family_;
    const Rule& rule_;
    std::vector<Vertex> vertices_;
    std::array<std::vector<Triangle>, 64> by_skewness_;
};

}  // namespace lmomkit
