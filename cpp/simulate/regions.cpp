// Simulated regions (Hosking and Wallis, 1997, sections 4.3 and 6.4), one in each lane.
#include <numeric>

#include "drivers/arrays.hpp"
#include "fit/solver.hpp"
#include "moments/kernel.hpp"
#include "simd/sort.hpp"
#include "simulate/draws.hpp"

namespace lmomkit::api {
namespace {

using Ratios = std::array<Vec, 3>;  // t, t3, t4

double total_length(std::span<const std::int32_t> n) {
    return std::accumulate(n.begin(), n.end(), 0.0);
}

std::array<Vec, 4> dispersion_of(std::span<const std::int32_t> n, std::span<const Ratios> sites) {
    const double share = 1 / total_length(n);
    Ratios mean{0.0, 0.0, 0.0}, v = mean;
    for (std::size_t i = 0; i < n.size(); ++i)
        for (std::size_t j = 0; j < 3; ++j) mean[j] += n[i] * share * sites[i][j];
    for (std::size_t i = 0; i < n.size(); ++i) {
        Ratios square;
        for (std::size_t j = 0; j < 3; ++j)
            square[j] = (sites[i][j] - mean[j]) * (sites[i][j] - mean[j]);
        v[0] += n[i] * share * square[0];
        v[1] += n[i] * share * sqrt(square[0] + square[1]);
        v[2] += n[i] * share * sqrt(square[1] + square[2]);
    }
    return {sqrt(v[0]), v[1], v[2], mean[2]};
}

// Standard normal values, correlated between sites in the same year. Records start together.
class CorrelatedNormals {
  public:
    CorrelatedNormals(const Correlation& correlation, std::size_t sites, std::size_t years)
        : correlation_(correlation),
          sites_(sites),
          years_(years),
          shared_((correlation.factor ? sites : 1) * years) {}

    void begin_region(Streams& streams) { draw_normals(streams, shared_); }

    void draw_site(Streams& streams, std::size_t site, std::span<Vec> out) const {
        if (!correlation_.factor) {
            const double common = std::sqrt(correlation_.common),
                         own = std::sqrt(1 - correlation_.common);
            draw_normals(streams, out);
            for (std::size_t year = 0; year < out.size(); ++year)
                out[year] = common * shared_[year] + own * out[year];
            return;
        }
        std::ranges::fill(out, Vec(0.0));
        for (std::size_t other = 0; other <= site; ++other)
            for (std::size_t year = 0; year < out.size(); ++year)
                out[year] +=
                    correlation_.factor[site * sites_ + other] * shared_[other * years_ + year];
    }

  private:
    Correlation correlation_;
    std::size_t sites_, years_;
    std::vector<Vec> shared_;
};

Point point_of_normal(Variate variate, Vec z) {
    if (variate == Variate::normal) return {0.0, z};
    return point_at(variate, normal::tail(z).tails());
}

}  // namespace

std::array<double, 4> dispersion(std::span<const std::int32_t> n, const double* ratios) {
    std::vector<Ratios> sites;
    for (std::size_t i = 0; i < n.size(); ++i)
        sites.push_back({ratios[i], ratios[n.size() + i], ratios[2 * n.size() + i]});
    const auto v = dispersion_of(n, sites);
    return {v[0].first(), v[1].first(), v[2].first(), v[3].first()};
}

void simulate_dispersion(const Region& region, const Distributions& parent,
                         const Replicates& replicates, double* out, const Execution& execution) {
    const Family& family = find_family(parent.family);
    const Params params = broadcast_params(parent, family.parameter_count(), 0);
    const std::size_t longest = std::ranges::max(region.n);
    const SortedDraws draws(longest);
    for_each_vector(replicates.count, 15 * total_length(region.n), execution, [&] {
        return [&, kernel = MomentKernel(region.method, 4), points = std::vector<Point>(longest),
                rows = std::vector<Vec>(longest),
                sites = std::vector<Ratios>(region.n.size())](std::size_t first) mutable {
            Streams streams(replicates.seed, first);
            for (std::size_t i = 0; i < sites.size(); ++i) {
                const std::span draw(points.data(), region.n[i]);
                draws(streams, family.traits.variate, draw);
                family.quantiles(params, draw, rows.data());
                Vec m[4];
                kernel(Sample(rows.data(), draw.size()), m);
                sites[i] = {m[1] / m[0], m[2] / m[1], m[3] / m[1]};
            }
            store_rows(dispersion_of(region.n, sites).data(), 4, out, replicates.count, first);
        };
    });
}

void simulate_growth(const Region& region, const Distributions& parents, const std::int32_t* order,
                     const Correlation& correlation, const EstimatorSpec& spec,
                     const Probabilities& probabilities, const Replicates& replicates,
                     double* growth, double* index, const Execution& execution) {
    const Family& family = find_family(parents.family);
    const Problem problem{find_family(spec.family), region.method, spec.fixed_loc};
    const auto solver = solver_for(problem);
    std::vector<Point> targets;
    for (const Tails& tails : tails_of(probabilities))
        targets.push_back(problem.family.point(tails));
    const std::size_t longest = std::ranges::max(region.n), count = problem.moments_needed();
    const double total = total_length(region.n);

    for_each_vector(replicates.count, 50 * total, execution, [&] {
        return [&, kernel = MomentKernel(region.method, count),
                normals = CorrelatedNormals(correlation, region.n.size(), longest),
                points = std::vector<Point>(longest), rows = std::vector<Vec>(longest),
                values = std::vector<Vec>(targets.size())](std::size_t first) mutable {
            Streams streams(replicates.seed, first);
            normals.begin_region(streams);
            Estimate e{
                {1.0, 0.0, 0.0, 0.0, 0.0}, {spec.loc, 0.0, 0.0, 0.0, 0.0}, code(Status::ok), 0.0};
            for (std::size_t site = 0; site < region.n.size(); ++site) {
                check_interrupt();
                const std::size_t n = region.n[site];
                normals.draw_site(streams, site, {rows.data(), n});
                sort_lanes(rows.data(), n);
                for (std::size_t i = 0; i < n; ++i)
                    points[i] = point_of_normal(family.traits.variate, rows[i]);
                const std::size_t width = family.parameter_count(), left = replicates.count - first;
                family.quantiles(order
                                     ? gather_params(parents, width,
                                                     order + site * replicates.count + first, left)
                                     : broadcast_params(parents, width, site),
                                 {points.data(), n}, rows.data());
                Vec m[5];
                kernel(Sample(rows.data(), n), m);
                store_some(m[0], index + site * replicates.count + first, left);
                for (std::size_t j = 1; j < count; ++j)
                    e.moments[j] += double(n) / total * m[j] / m[j > 1];
            }
            for (std::size_t j = 2; j < count; ++j) e.moments[j] *= e.moments[1];
            screen_moments(problem, {&e, 1});
            solver->solve({&e, 1});
            finish(problem, {&e, 1});
            problem.family.quantiles(e.params, targets, values.data());
            store_rows(values.data(), values.size(), growth, replicates.count, first);
        };
    });
}

}  // namespace lmomkit::api
