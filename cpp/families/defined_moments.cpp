// The population moments of a defined family. The caller gives the quantiles between the edges,
// and beyond them each tail goes on as it was going.
#include "families/defined.hpp"
#include "families/rule.hpp"
#include "support/parallel.hpp"

namespace lmomkit {
namespace {

const double edge_logit = -std::log(edge_tail);
// An index is measured, so one this near to making a moment infinite is taken to do so.
constexpr double index_margin = 1e-4;
// The share of a moment that may hang on how a tail goes on.
constexpr double most_doubt = 1e-5;

Vec headroom(const Rule& rule, const std::array<Tail<Vec>, 2>& tails, bool upper) {
    return (upper ? rule.upper_allowance() : rule.lower_allowance()) - tails[upper].index;
}

// Weighted sums of the quantiles, which are measured from that at the rule's centre.
class Sums {
  public:
    Sums(const DefinedFamily& family, const Params& params, const Rule& rule)
        : family_(family),
          params_(params),
          rule_(rule),
          powers_(rule.method.kind == MethodKind::product) {
        std::fill_n(values, rule.count, Vec(0.0));
        if (rule.is_finite()) return;
        tails_ = family.both_tails(params);
        for (const bool upper : {false, true})
            exists = exists & (headroom(rule, tails_, upper) > Vec(index_margin));
    }

    void add_arms(std::size_t first, std::size_t end) {
        const std::span arms(rule_.arms.begin() + first, end - first);
        std::vector<Vec> asked{rule_.centre.variate};
        for (const Rule::Arm& arm : arms)
            for (const Rule::Node& node : arm.nodes)
                if (is_inner(node)) asked.push_back(node.variate);
        family_.ask(Question::quantile, params_, asked);
        const Vec* answer = asked.data();
        centre = *answer++;
        for (const Rule::Arm& arm : arms) {
            Mask matters = exists;
            for (std::size_t i = 0;
                 i < arm.nodes.size() && (is_inner(arm.nodes[i]) || any(matters)); ++i) {
                const Rule::Node& node = arm.nodes[i];
                const double* factors = &arm.factors[i * rule_.count];
                if (is_inner(node)) {
                    add(node.weight * (*answer++ - centre), factors);
                    continue;
                }
                const bool upper = node.variate > 0;
                const Vec size = add(only(matters, outer_term(node, tails_[upper])), factors);
                const Vec room = headroom(rule_, tails_, upper);
                doubt += size * abs(tails_[upper].drift) / (room * room);
                matters = matters & (size > 1e-18 * mass);
            }
        }
    }

    // How large moment `row` could be, given the weights' step.
    Vec bound(std::size_t row, double step) const {
        return powers_ && row + 1 < rule_.count ? sqrt(step * mass) : step * mass;
    }

    Vec values[most_moments], centre{0.0}, mass{0.0}, doubt{0.0};
    Mask exists{true};

  private:
    bool is_inner(const Rule::Node& node) const {
        return rule_.is_finite() || std::abs(node.variate) <= edge_logit;
    }

    Vec outer_term(const Rule::Node& node, const Tail<Vec>& tail) const {
        const double z = std::abs(node.variate) - edge_logit;
        const Vec index = only(exists, tail.index);
        const Mask vast = index * z > Vec(300.0);
        const Vec rise = where(vast, math::exp(index * z + node.log_weight) / index,
                               node.weight * math::Bend(-index)(where(vast, 0.0, z)));
        return node.weight * (tail.edge - centre) + tail.slope * rise;
    }

    // Returns the size of the term, in the highest power that is summed.
    Vec add(Vec term, const double* factors) {
        Vec power = term;
        for (std::size_t row = 0; row < rule_.count; ++row) {
            if (powers_ && row > 0) power *= term;
            values[row] = fma(power, Vec(factors[row]), values[row]);
        }
        mass += abs(power);
        return abs(power);
    }

    const DefinedFamily& family_;
    const Params& params_;
    const Rule& rule_;
    bool powers_;
    std::array<Tail<Vec>, 2> tails_;
};

}  // namespace

void DefinedFamily::moments(const Params& params, const Rule& rule, Vec* out) const {
    check_interrupt();
    Sums sums(*this, params, rule);
    sums.add_arms(0, rule.is_finite() ? 1 : 2);
    Mask found = sums.exists & is_finite(sums.mass), refining = found & Mask(!rule.is_finite());
    for (std::size_t row = 0; row < rule.count; ++row)
        out[row] = sums.values[row] * (rule.is_finite() ? 1 : Rule::step(0));
    // A smooth quantile function agrees at once. One with a kink needs the finest step.
    for (std::size_t arm = 2; arm < rule.arms.size() && any(refining); arm += 2) {
        sums.add_arms(arm, arm + 2);
        const double step = Rule::step(arm / 2), allowed = arm + 2 < rule.arms.size() ? 1e-9 : 1e-5;
        Mask agreed(true);
        for (std::size_t row = 0; row < rule.count; ++row) {
            const Vec value = step * sums.values[row];
            agreed = agreed & (abs(value - out[row]) <= allowed * sums.bound(row, step));
            out[row] = where(refining, value, out[row]);
        }
        found = found & !(refining & !(sums.doubt <= most_doubt * sums.mass));
        refining = refining & found & !agreed;
    }
    if (rule.method.kind == MethodKind::product && rule.count > 1)
        out[1] = sqrt(out[1] - out[0] * out[0]);
    for (std::size_t row = 0; row < rule.count; ++row) {
        const Vec value = params[1] * (row ? out[row] : out[0] + sums.centre);
        out[row] = where(found & !refining, row ? value : params[0] + value, not_a_number);
    }
}

// Infinite where a tail is steadily too heavy. One that is still growing lighter gives NaN.
MeanAndStd DefinedFamily::mean_and_std(const Params& params) const {
    const std::array<Tail<Vec>, 2> tails = both_tails(params);
    Vec values[2], found[2];
    for (const std::size_t order : {1, 2}) {
        const auto rule = cached_rule({.kind = MethodKind::product}, order, traits.variate);
        moments(params, *rule, values);
        Vec divergent(0.0);
        for (const bool upper : {false, true})
            divergent += only(
                (headroom(*rule, tails, upper) < Vec(1e-6)) & (abs(tails[upper].drift) < Vec(1e-3)),
                upper || order == 2 ? infinity : -infinity);
        found[order - 1] = where(divergent == Vec(0.0), values[order - 1], divergent);
    }
    return {found[0], found[1]};
}

}  // namespace lmomkit
