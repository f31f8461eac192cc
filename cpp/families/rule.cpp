#include "families/rule.hpp"

#include "moments/hahn.hpp"
#include "moments/quick.hpp"

namespace lmomkit {
namespace {

// The nodes are logit(F) = centre + spread * sinh(t), on an even grid of t.
constexpr double spread = 3, last_t = 24;
constexpr int levels = 6;

// One node for each lane.
std::array<Rule::Node, lanes> nodes_at(Variate variate, const Tails& tails, Vec log_weight) {
    const Point point = point_at(variate, tails);
    const Lanes log_cdf = unpack(point.log_cdf), y = unpack(point.variate),
                logs = unpack(log_weight);
    std::array<Rule::Node, lanes> nodes;
    for (std::size_t i = 0; i < lanes; ++i)
        nodes[i] = {log_cdf[i], y[i], std::exp(logs[i]), logs[i]};
    return nodes;
}

Tails tails_at(Vec logit) { return {-math::log1pexp(-logit), -math::log1pexp(logit)}; }

void add_quick_nodes(Rule& rule, Variate variate) {
    Rule::Arm& arm = rule.arms.emplace_back();
    for (const QuickNode& node : quick_nodes(rule.method, rule.count)) {
        const Tails tails = node.u < 0.5 ? Tails::below(node.u) : Tails::above(node.complement);
        arm.nodes.push_back(nodes_at(variate, tails, 0.0)[0]);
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

    const bool powers = rule.method.kind == MethodKind::product;

    const auto add_factors = [&](Rule::Arm& arm, const Rule::Node& node) {
        const double u = std::exp(node.log_cdf);
        double previous = 0, current = 1;
        for (std::size_t m = 0; m < rule.count; ++m) {
            arm.factors.push_back(powers ? std::pow(node.weight, count - double(m + 1))
                                         : scales[m] * current);
            previous = std::exchange(current, (steps[m].constant + steps[m].slope * u) * current -
                                                  steps[m].carry * previous);
        }
    };
    const auto add_nodes = [&](Rule::Arm& arm, Vec t) {
        const Vec grown = math::exp(t), shrunk = 1.0 / grown;
        const Tails tails = tails_at(centre + spread / 2 * (grown - shrunk));
        const Vec log_weight = math::log(normaliser * spread / 2 * (grown + shrunk)) +
                               (jacobi.s + 1) * tails.log_cdf + (jacobi.t + 1) * tails.log_sf;
        // Each power of a quantile carries its share of the weight, so that none overflows.
        for (const Rule::Node& node : nodes_at(variate, tails, log_weight / (powers ? count : 1))) {
            arm.nodes.push_back(node);
            add_factors(arm, node);
        }
    };
    for (int level = 0; level < levels; ++level) {
        const double step = Rule::step(level), gap = level ? 2 * step : step;
        for (const double sign : {1, -1}) {
            Rule::Arm& arm = rule.arms.emplace_back();
            for (double t = level == 0 && sign > 0 ? 0 : step; t <= last_t; t += lanes * gap)
                add_nodes(arm, sign * (t + gap * lane_indices()));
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
        auto rule = std::make_shared<Rule>(
            Rule{method, count, nodes_at(variate, tails_at(centre), 0.0)[0], {}});
        if (method.kind == MethodKind::quick)
            add_quick_nodes(*rule, variate);
        else
            add_quadrature(*rule, variate, centre);
        return rule;
    });
}

}  // namespace lmomkit
