#include "fit/kappa_mesh.hpp"

#include "fit/solver.hpp"

namespace lmomkit {
namespace {

// h from 0.3 to 60 and k from -3.6 to 37, both more closely spaced near zero.
constexpr std::size_t rows = 40, columns = 48;
constexpr double margin = 0.6;  // how far outside a triangle, in its own widths, a target may lie

std::size_t bucket_of(double skewness) {
    return std::size_t(std::min(32 * (1 + skewness / (1 + std::abs(skewness))), 63.0));
}

// The skewness, the kurtosis and the reach; NaN where the parameters are too extreme to use.
std::array<Vec, 3> ratios(Population& population, const Shape& shape) {
    Vec m[4];
    population.integrate(shape, Mask(true), m);
    const Vec reach = abs(m[0] - math::Bend(shape.k)(-population.centre())) / m[1];
    const Vec spread = where(reach < Vec(farthest_loc), m[1], not_a_number);
    return {m[2] / spread, m[3] / spread, reach};
}

}  // namespace

KappaMesh::KappaMesh(const BentFamily& family, const Rule& rule) : family_(family), rule_(rule) {
    Population population(family, rule);
    for (std::size_t row = 0; row < rows; ++row) {
        const double h = 0.3 * std::pow(200, double(row) / (rows - 1));
        Shape shape = family.shape(0.0, h);
        for (std::size_t column = 0; column < columns; column += lanes) {
            const Vec growth =
                math::exp((lane_indices() + double(column)) * (6.3 / (columns - 1)) - 2.0);
            shape.k = 0.5 * (growth - 1.0 / growth);
            const auto [skewness, kurtosis, reach] = ratios(population, shape);
            const Lanes k = unpack(shape.k), t3 = unpack(skewness), t4 = unpack(kurtosis);
            for (std::size_t lane = 0; lane < lanes; ++lane)
                vertices_.push_back({{k[lane], h}, t3[lane], t4[lane]});
        }
    }
    for (std::uint16_t corner = 0; corner < (rows - 1) * columns; ++corner) {
        if (corner % columns == columns - 1) continue;
        const std::uint16_t right = corner + 1, above = corner + columns, opposite = above + 1;
        add({corner, right, above});
        add({opposite, right, above});
    }
}

void KappaMesh::add(const Triangle& triangle) {
    const auto skewness = [&](int corner) { return vertices_[triangle[corner]].skewness; };
    if (!(std::abs(skewness(0)) + std::abs(skewness(1)) + std::abs(skewness(2)) < 1e100)) return;
    const auto [low, high] = std::minmax({skewness(0), skewness(1), skewness(2)});
    const double slack = margin * (high - low);
    for (std::size_t bucket = bucket_of(low - slack); bucket <= bucket_of(high + slack); ++bucket)
        by_skewness_[bucket].push_back(triangle);
}

// Linear interpolation, if the target is in or near the triangle's image.
std::optional<KappaMesh::Shapes> KappaMesh::start_in(const Triangle& triangle, double skewness,
                                                     double kurtosis) const {
    const Vertex &a = vertices_[triangle[0]], &b = vertices_[triangle[1]],
                 &c = vertices_[triangle[2]];
    const double bx = b.skewness - a.skewness, by = b.kurtosis - a.kurtosis;
    const double cx = c.skewness - a.skewness, cy = c.kurtosis - a.kurtosis;
    const double x = skewness - a.skewness, y = kurtosis - a.kurtosis,
                 inverse = 1 / (bx * cy - by * cx);
    const double u = (x * cy - y * cx) * inverse, v = (y * bx - x * by) * inverse;
    if (!(u >= -margin && v >= -margin && u + v <= 1 + margin)) return std::nullopt;
    return Shapes{a.shapes.k + u * (b.shapes.k - a.shapes.k) + v * (c.shapes.k - a.shapes.k),
                  a.shapes.h + u * (b.shapes.h - a.shapes.h) + v * (c.shapes.h - a.shapes.h)};
}

bool KappaMesh::passes_near(const Triangle& triangle, double skewness, double kurtosis) const {
    const auto spans = [&](double Vertex::* ratio, double target) {
        const auto [low, high] =
            std::minmax({vertices_[triangle[0]].*ratio, vertices_[triangle[1]].*ratio,
                         vertices_[triangle[2]].*ratio});
        return std::abs(target - (low + high) / 2) <= (0.5 + margin) * (high - low);
    };
    return spans(&Vertex::skewness, skewness) && spans(&Vertex::kurtosis, kurtosis);
}

// One start in each lane.
void KappaMesh::newton(Vec k, Vec h, double skewness, double kurtosis, Solution& best) const {
    Population population(family_, rule_);
    const double tolerance = 1e-12 * (1 + std::abs(skewness) + std::abs(kurtosis));
    for (int iteration = 0; iteration < 30; ++iteration) {
        constexpr double nudge = 1e-7;
        const auto [t3, t4, reach] = ratios(population, family_.shape(k, h));
        const Vec gap3 = skewness - t3, gap4 = kurtosis - t4;
        const Lanes error = unpack(abs(gap3) + abs(gap4));
        for (std::size_t lane = 0; lane < lanes; ++lane)
            if (error[lane] < tolerance && unpack(reach)[lane] < best.reach)
                best = {{unpack(k)[lane], unpack(h)[lane]}, unpack(reach)[lane]};
        if (best.reach < harmless_reach || none(pack(error) >= Vec(tolerance))) return;

        const auto [t3_k, t4_k, reach_k] = ratios(population, family_.shape(k + nudge, h));
        const auto [t3_h, t4_h, reach_h] = ratios(population, family_.shape(k, h + nudge));
        const Vec inverse = nudge / ((t3_k - t3) * (t4_h - t4) - (t3_h - t3) * (t4_k - t4));
        const Vec step_k = (gap3 * (t4_h - t4) - gap4 * (t3_h - t3)) * inverse;
        const Vec step_h = (gap4 * (t3_k - t3) - gap3 * (t4_k - t4)) * inverse;
        const Vec length = max(abs(step_k) / (1.0 + abs(k)), abs(step_h) / h),
                  share = min(0.2 / length, Vec(1.0));
        k = fma(share, step_k, k);
        h = fma(share, step_h, h);
    }
}

KappaMesh::Solution KappaMesh::root(double skewness, double kurtosis, bool thorough) const {
    Solution best;
    if (!std::isfinite(skewness + kurtosis)) return best;
    std::vector<double> k, h;
    for (const Triangle& triangle : by_skewness_[bucket_of(skewness)])
        if (const auto start = start_in(triangle, skewness, kurtosis))
            k.push_back(start->k), h.push_back(start->h);
    for (const Triangle& triangle : by_skewness_[bucket_of(skewness)])
        if (const Shapes& corner = vertices_[triangle[0]].shapes;
            thorough && passes_near(triangle, skewness, kurtosis))
            k.push_back(corner.k), h.push_back(corner.h);
    for (std::size_t first = 0; first < k.size() && best.reach >= harmless_reach; first += lanes)
        newton(load_some(&k[first], k.size() - first), load_some(&h[first], h.size() - first),
               skewness, kurtosis, best);
    return best;
}

}  // namespace lmomkit
