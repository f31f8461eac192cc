#include "families/defined.hpp"

namespace lmomkit {
namespace {

constexpr double cells_in_half = 128;

std::vector<Vec> standardised(const Params& params, std::span<const Vec> x) {
    std::vector<Vec> z;
    for (const Vec value : x) z.push_back((value - params[0]) / params[1]);
    return z;
}

}  // namespace

ShapeAxis::ShapeAxis(const std::array<double, 2>& range)
    : low_(range[0]), high_(range[1]), start_(stretch(low_)), span_(stretch(high_) - start_) {}

Vec ShapeAxis::stretch(Vec shape) const {
    if (low_ > 0) return math::log(shape);
    return copysign(math::log(abs(shape) + sqrt(fma(shape, shape, Vec(1.0)))), shape);
}

Vec ShapeAxis::shape_at(Vec position) const {
    const Vec grown = math::exp(fma(position, span_, start_));
    const Vec shape = low_ > 0 ? grown : 0.5 * (grown - 1.0 / grown);
    return where(shape < Vec(low_), low_, where(shape > Vec(high_), high_, shape));
}

DefinedFamily::DefinedFamily(Definition definition)
    : Family({.variate = Variate::logistic,
              .shapes = definition.shapes,
              .defined = true,
              .symmetric = definition.symmetric}),
      axes{ShapeAxis(definition.ranges[0]), ShapeAxis(definition.ranges[1])},
      definition_(std::move(definition)),
      seam_(definition_.ranges[0][0] < 0 && definition_.ranges[0][1] > 0 ? axes[0].position_of(0.0)
                                                                         : 0.5),
      ends_(2 * std::size_t(cells_in_half), 1, 1e-9, {1e-3, 0.0, 0.0, 1.0}, [this](Vec x, Vec) {
          const Vec side = x / cells_in_half - 1.0;
          return ends_of(standard_at(seam_ + side * where(side < Vec(0.0), seam_, 1.0 - seam_)));
      }) {}

void DefinedFamily::ask(Question question, std::span<const Params* const> group,
                        std::span<Vec> values) const {
    if (values.empty()) return;
    std::vector<Vec> shapes;
    for (const std::size_t j : {2, 3})
        for (const Params* params : group)
            shapes.push_back(j < parameter_count() ? (*params)[j] : Vec(0.0));
    double* numbers = reinterpret_cast<double*>(values.data());
    definition_.ask(question, numbers, reinterpret_cast<const double*>(shapes.data()), group.size(),
                    values.size() / group.size(), numbers);
}

std::array<Tail<Vec>, 2> DefinedFamily::both_tails(const Params& params) const {
    std::vector<Vec> v(10, 0.0);
    ask(Question::tails, params, v);
    return {{{v[0], v[1], v[2], v[3], v[4]}, {v[5], v[6], v[7], v[8], v[9]}}};
}

void DefinedFamily::quantiles(const Params& params, std::span<const Point> points, Vec* out) const {
    quantiles_of_each(std::array{&params}, points, out);
}

void DefinedFamily::quantiles_of_each(std::span<const Params* const> group,
                                      std::span<const Point> points, Vec* out) const {
    const std::size_t count = points.size();
    for (std::size_t i = 0; i < group.size() * count; ++i) out[i] = points[i % count].variate;
    ask(Question::quantile, group, {out, group.size() * count});
    for (const Params* params : group)
        for (std::size_t i = 0; i < count; ++i, ++out) *out = fma((*params)[1], *out, (*params)[0]);
}

void DefinedFamily::log_densities(const Params& params, std::span<const Vec> x, Vec* out) const {
    std::vector<Vec> values = standardised(params, x);
    ask(Question::log_density, params, values);
    const Vec log_scale = math::log(params[1]);
    for (const Vec value : values) *out++ = value - log_scale;
}

void DefinedFamily::tails(const Params& params, std::span<const Vec> x, Tails* out) const {
    std::vector<Vec> logits = standardised(params, x);
    ask(Question::logit, params, logits);
    for (const Vec y : logits) *out++ = {-math::log1pexp(-y), -math::log1pexp(y)};
}

DefinedFamily::Ends::Values DefinedFamily::ends_of(const Params& params) const {
    Vec values[] = {0.0, -infinity, infinity};
    ask(Question::quantile, params, values);
    return {values[0], 1.0 / (values[0] - values[1]), 1.0 / (values[2] - values[0]), 0.0};
}

Support DefinedFamily::support(const Params& params) const {
    const Mask wanted = params[0] == params[0];
    const Vec gap =
        traits.shapes > 0 ? axes[0].position_of(where(wanted, params[2], 1.0)) - seam_ : Vec(0.0);
    const Vec x = (gap / where(gap < Vec(0.0), seam_, 1.0 - seam_) + 1.0) * cells_in_half;
    Ends::Values ends;
    const Mask left = wanted & !ends_.look_up(x, 0.0, wanted & Mask(traits.shapes < 2), ends);
    if (any(left)) {
        const Ends::Values exact = ends_of(params);
        for (std::size_t j = 0; j < 3; ++j) ends[j] = where(left, exact[j], ends[j]);
    }
    // The table's error must not exclude a value that lies on a bound.
    constexpr double generous = 1 + 1e-8;
    return {fma(params[1], ends[0] - generous / abs(ends[1]), params[0]),
            fma(params[1], ends[0] + generous / abs(ends[2]), params[0])};
}

}  // namespace lmomkit
