#include "moments/rule.hpp"

#include "moments/hahn.hpp"
#include "moments/quick.hpp"

namespace lmomkit {
namespace {

// The nodes are logit(F) = centre + spread * sinh(t), on an even grid of t.
constexpr double spread = 3, last_t = 24;
constexpr int levels = 6;

Rule::Node node_at(Variate variate, const Tails& tails, double log_weight) {
    const Point point = point_at(variate, tails);
    return {point.log_cdf.first(), point.variate.first(), std::exp(log_weight), log_weight};
}

Tails tails_at(double logit) { return {-math::log1pexp(-logit), -math::log1pexp(logit)}; }

void add_quick_nodes(Rule& rule, Variate variate) {
    Rule::Arm& arm = rule.arms.emplace_back();
    for (const QuickNode& node : quick_nodes(rule.method, rule.count)) {
        const Tails tails = node.u < 0.5 ? Tails::below(node.u) : Tails::above(node.complement);
        arm.nodes.push_back(node_at(variate, tails, 0));
        for (std::size_t row = 0; row < rule.count; ++row)
            arm.factors.push_back(row == node.row ? node.share : 0);
    }
}

void add_quadrature(Rule& rule, Variate variate, double centre) {
    const Hahn jacobi{double(rule.method.lower), double(rule.method.upper), 0};
    std::vector<Hahn::Step> steps;
    std::vector<double> scales;
    for (std::size_t m = 0; m < rule.count; ++m) {
        steps.push_back(jacobi.step(double(m)));
        scales.push_back(jacobi.scale(int(m)));
    }
    const double count = double(rule.count), normaliser = jacobi.normaliser();

    const auto add_node = [&](Rule::Arm& arm, double t) {
        const Tails tails = tails_at(centre + spread * std::sinh(t));
        const double log_weight = std::log(normaliser * spread * std::cosh(t)) +
                                  (jacobi.s + 1) * tails.log_cdf.first() + (jacobi.t + 1) * tails.log_sf.first();
        if (rule.method.kind == MethodKind::product) {
            // Each power of the quantile carries its share of the weight, so that none overflows.
            arm.nodes.push_back(node_at(variate, tails, log_weight / count));
            for (double power = 1; power <= count; ++power)
                arm.factors.push_back(std::exp(log_weight * (1 - power / count)));
            return;
        }
        arm.nodes.push_back(node_at(variate, tails, log_weight));
        const double u = std::exp(tails.log_cdf.first());
        double previous = 0, current = 1;
        for (std::size_t m = 0; m < rule.count; ++m) {
            arm.factors.push_back(scales[m] * current);
            previous = std::exchange(current, (steps[m].constant + steps[m].slope * u) * current -
                                                  steps[m].carry * previous);
        }
    };
    for (int level = 0; level < levels; ++level) {
        const double step = Rule::step(level);
        for (const double sign : {1, -1}) {
            Rule::Arm& arm = rule.arms.emplace_back();
            for (double t = level == 0 && sign > 0 ? 0 : step; t <= last_t; t += level ? 2 * step : step)
                add_node(arm, sign * t);
        }
    }
}

}  // namespace

std::size_t Rule::bytes() const {
    std::size_t total = 0;
    for (const Arm& arm : arms)
        total += arm.nodes.capacity() * sizeof(Node) + arm.factors.capacity() * sizeof(double);
    return total;
}

std::shared_ptr<const Rule> cached_rule(const Method& method, std::size_t count, Variate variate) {
    return cached<Rule>(method.key(Cached::rule, double(count), double(variate)), [&] {
        const double centre = std::log((method.lower + 1.0) / (method.upper + 1.0));
        auto rule = std::make_shared<Rule>(Rule{method, count, node_at(variate, tails_at(centre), 0), {}});
        if (method.kind == MethodKind::quick)
            add_quick_nodes(*rule, variate);
        else
            add_quadrature(*rule, variate, centre);
        return rule;
    });
}

}  // namespace lmomkit
