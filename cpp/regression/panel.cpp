#include "regression/panel.hpp"

#include "fit/solver.hpp"
#include "ranks/ordering.hpp"

namespace lmomkit {

Panel::Panel(const RegressionSpec& spec) : spec_(spec) {
    const auto& [family, method, fixed_loc, loc] = spec.estimator;
    const Problem problem{find_family(family), method, fixed_loc};
    fewest_ = method.fewest_values(problem.moments_needed()) + spec.slopes();
}

Status Panel::read(const api::Observed& observed, std::size_t series, std::size_t lane) {
    const std::span<const double> x = observed.x.of(series);
    const auto keep_present = [&](std::span<const double> from, std::vector<double>& to) {
        std::size_t end = to.size();
        to.resize(end + x.size());
        for (std::size_t i = 0; i < x.size(); ++i) to[end] = from[i], end += !std::isnan(x[i]);
        to.resize(end);
    };
    std::vector<double>& record = records_[lane];
    record.clear(), columns_.clear();
    keep_present(x, record);
    if (record.size() < fewest_) return Status::too_few;
    if (!are_usable(record)) return Status::not_finite;
    if (are_equal(record)) return Status::constant;
    for (const api::Rows& covariate : observed.covariates)
        keep_present(covariate.of(series), columns_);
    auto& [of_shifts, of_stretches] = designs_[lane];
    const std::span<const double> columns(columns_);
    of_shifts.set(columns.first(spec_.shifts * record.size()), spec_.shifts);
    of_stretches.set(columns.last(spec_.stretches * record.size()), spec_.stretches);
    return of_shifts.usable() && of_stretches.usable() ? Status::ok : Status::bad_covariate;
}

void Panel::load(const api::Observed& observed, std::size_t first, std::size_t step) {
    Lanes statuses, lengths, locs;
    for (std::size_t lane = 0; lane < lanes; ++lane) {
        const std::size_t series = std::min(first + lane * step, observed.x.count - 1);
        statuses[lane] = double(read(observed, series, lane));
        lengths[lane] = double(records_[lane].size());
        locs[lane] = observed.locs ? observed.locs[series] : spec_.estimator.loc;
    }
    status = pack(statuses), counts = pack(lengths), known_loc = pack(locs);
    if (spec_.estimator.fixed_loc)
        status = where(is_finite(known_loc), status, code(Status::not_finite));
    n = only(status == code(Status::ok), counts), lengths = unpack(n);

    const std::size_t longest = std::size_t(reduce_max(n)), slopes = spec_.slopes();
    values.assign(longest, 0.0), offsets_.assign(longest * slopes, 0.0);
    centres.fill(0.0), units.fill(1.0);
    for (std::size_t lane = 0; lane < lanes; ++lane) {
        if (lengths[lane] == 0) continue;
        const auto place = [lane](Vec& row) -> double& {
            return reinterpret_cast<double*>(&row)[lane];
        };
        for (std::size_t row = 0; const double value : records_[lane]) place(values[row++]) = value;
        for (std::size_t j = 0; j < slopes; ++j) {
            const bool stretches = j >= spec_.shifts;
            const Design& own = design(lane, stretches);
            const std::size_t column = j - stretches * spec_.shifts;
            const double centre = place(centres[j]) = own.centre(column);
            const double inverse = 1 / (place(units[j]) = own.unit(column));
            for (std::size_t row = 0; const double c : own.column(column))
                place(offsets_[row++ * slopes + j]) = (c - centre) * inverse;
        }
    }
}

void Panel::recentre(const PerSlope& new_centres) {
    for (std::size_t j = 0; j < spec_.slopes(); ++j) {
        const Vec move = (new_centres[j] - centres[j]) / units[j];
        for (std::size_t row = 0; row < values.size(); ++row)
            offsets_[row * spec_.slopes() + j] -= only(has(row), move);
        centres[j] = new_centres[j];
    }
}

void Panel::copy_lane(std::size_t lane, std::vector<double>& out) const {
    out.resize(std::size_t(n.get(lane)));
    for (std::size_t row = 0; row < out.size(); ++row)
        out[row] = reinterpret_cast<const double*>(&values[row])[lane];
}

}  // namespace lmomkit
