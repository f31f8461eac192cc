#include "families/population.hpp"

#include "support/parallel.hpp"

namespace lmomkit {
namespace {

Point point_of(const Rule::Node& node) { return {node.log_cdf, node.variate}; }

void to_central_moments(Vec* raw, std::size_t count) {
    if (count < 2) return;
    const Vec mean = raw[0], variance = raw[1] - mean * mean;
    if (count > 2) raw[2] = (raw[2] - mean * (3.0 * variance + mean * mean)) / variance;
    raw[1] = sqrt(variance);
}

}  // namespace

void Population::extend(std::vector<Vec>& reduced, const Shape& shape,
                        std::span<const Rule::Node> nodes) const {
    Point points[math::block];
    Vec found[math::block];
    std::ranges::transform(nodes, points, point_of);
    family_.reduced_of_each(shape, {points, nodes.size()}, found);
    for (const Vec y : std::span(found, nodes.size())) reduced.push_back(y - centre_);
}

// Returns the lanes whose terms had died away by the end of the arm.
Mask Population::add_arm(std::size_t index, const Shape& shape, Mask active, Vec& mass, Vec* sums) {
    const Rule::Arm& arm = rule_.arms[index];
    std::vector<Vec>& reduced = reduced_[index];
    const Vec k = where(active, shape.k, 1e-3);
    const math::Bend bend(k);
    const bool powers = rule_.method.kind == MethodKind::product;
    const double* factor = arm.factors.data();
    Mask negligible(false);
    // A finite rule needs every node. Otherwise few are taken ahead, since those far out may cost.
    const std::size_t ahead = rule_.is_finite() ? math::block : family_.traits.k_in_law ? 1 : 4;
    Vec bent[math::block];
    for (std::size_t i = 0, at = ahead; i < arm.nodes.size(); ++i, ++at) {
        if (at == ahead) {
            at = 0;
            const std::size_t size = std::min(ahead, arm.nodes.size() - i);
            if (i == reduced.size()) extend(reduced, shape, std::span(arm.nodes).subspan(i, size));
            const auto tame = [&](std::size_t j) {
                const Vec y = reduced[i + j];
                return only(~(-k * y > Vec(300.0)), y);
            };
            bend.many(size, tame, 1.0, 0.0, bent);
        }
        const Rule::Node& node = arm.nodes[i];
        const Vec exponent = -k * reduced[i];
        Vec term = node.weight * bent[at];
        if (const Mask vast = exponent > Vec(300.0); any(vast))
            term = where(vast, -math::exp(exponent + node.log_weight) / k, term);

        Vec power = term;
        for (std::size_t row = 0; row < rule_.count; ++row) {
            sums[row] = fma(power, Vec(*factor++), sums[row]);
            if (powers) power *= term;
        }
        mass += abs(term);
        if (node.log_weight < -25) {
            negligible = !(abs(term) > 1e-18 * mass);
            if (all(negligible | !active)) break;
        }
    }
    return negligible;
}

void Population::integrate(const Shape& shape, Mask active, Vec* out) {
    const Support range = family_.range_of_k(shape, rule_);
    active = active & (shape.k > range.lower) & (shape.k < range.upper);
    if (family_.traits.k_in_law || !all(shape.h == h_)) {
        for (auto& arm : reduced_) arm.clear();
        centre_ = family_.reduced(shape, point_of(rule_.centre));
        centre_ = where(highest_centre_ < centre_, highest_centre_, centre_);
        h_ = shape.h;
    }
    const std::size_t count = rule_.count;
    std::fill_n(out, count, Vec(0.0));
    Vec mass(0.0);
    if (rule_.is_finite()) {
        add_arm(0, shape, active, mass, out);
    } else {
        check_interrupt();
        // Halving the step squares the error, so agreement to 1e-11 leaves only rounding.
        Vec sums[most_moments];
        std::fill_n(sums, count, Vec(0.0));
        Mask refining = active;
        for (std::size_t arm = 0; arm < rule_.arms.size() && any(refining); arm += 2) {
            const Mask above = add_arm(arm, shape, refining, mass, sums);
            const Mask below = add_arm(arm + 1, shape, refining, mass, sums);
            const bool last = arm + 2 == rule_.arms.size();
            const double step = Rule::step(arm / 2);
            Mask agreed(true);
            Vec size = step * mass;
            for (std::size_t row = 0; row < count; ++row) {
                const Vec value = step * sums[row];
                agreed =
                    agreed & (abs(value - out[row]) <= (last ? 1e-7 : 1e-11) * (abs(value) + size));
                if (rule_.method.kind == MethodKind::product) size *= step * mass;
                out[row] = where(refining, value, out[row]);
            }
            const Mask failed =
                refining & !(above & below & is_finite(mass) & (agreed | Mask(!last)));
            active = active & !failed;
            refining = refining & !failed & !(agreed & Mask(arm > 0));
        }
    }
    if (rule_.method.kind == MethodKind::product) to_central_moments(out, count);
    for (std::size_t row = 0; row < count; ++row) out[row] = where(active, out[row], not_a_number);
}

}  // namespace lmomkit
