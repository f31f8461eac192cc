// A population moment is a weighted sum of quantiles: a finite one for LQ-moments, and tanh-sinh
// quadrature for the others.
#pragma once

#include <memory>

#include "families/variate.hpp"
#include "moments/method.hpp"

namespace lmomkit {

struct Rule {
    struct Node {
        double log_cdf, variate;
        double weight, log_weight;  // the logarithm outlives the weight in a heavy tail
    };
    // Nodes in order of distance from the centre, each with `count` factors: one for each moment.
    struct Arm {
        std::vector<Node> nodes;
        std::vector<double> factors;
    };

    Method method;
    std::size_t count;
    Node centre;
    // A finite rule has one arm. Quadrature has two for each level, which halves the step.
    std::vector<Arm> arms;

    bool is_finite() const { return arms.size() == 1; }
    static double step(std::size_t level) { return 1 / double(8 << level); }
    std::size_t bytes() const;

    // Moments exist while the quantile function grows more slowly than (1 - F)^-upper and F^-lower.
    double upper_allowance() const { return allowance(method.upper); }
    double lower_allowance() const { return allowance(method.lower); }

  private:
    double allowance(int trimmed) const {
        if (is_finite()) return infinity;
        return method.kind == MethodKind::product ? 1 / double(count) : 1 + trimmed;
    }
};

std::shared_ptr<const Rule> cached_rule(const Method& method, std::size_t count, Variate variate);

}  // namespace lmomkit
