#include <algorithm>

#include "bindings/common.hpp"
#include "text/cells.hpp"

namespace lmomkit::bindings {
namespace {

using Places = Array<std::uint32_t>;  // spans are [cell][start, end]

std::span<const text::Span> spans_in(std::string_view content, const Places& array) {
    require(array.ndim() == 2 && array.shape(1) == 2 && array.shape(0) < INT32_MAX,
            "spans must be pairs");
    const std::span spans(reinterpret_cast<const text::Span*>(array.data()), array.shape(0));
    for (const text::Span span : spans)
        require(span.start <= span.end && span.end <= content.size(), "a span is outside the text");
    return spans;
}

text::Span* room_in(Places& array) { return reinterpret_cast<text::Span*>(array.mutable_data()); }

// Each of these two counts before it allocates, and gives None if there would be over `most`.
py::object find_lines(std::string_view content, std::size_t most) {
    require(content.size() < UINT32_MAX, "the text is too long");
    std::size_t count = 0;
    released(1, [&](const Execution&) {
        text::for_each_line(content, [&](text::Span, std::uint32_t) { ++count; });
    });
    if (count > most) return py::none();
    Places spans = empty<std::uint32_t>(count, 2), numbers(count);
    text::Span* span = room_in(spans);
    std::uint32_t* number = numbers.mutable_data();
    released(1, [&](const Execution&) {
        text::for_each_line(content, [&](text::Span line, std::uint32_t at) {
            *span++ = line;
            *number++ = at;
        });
    });
    return py::make_tuple(spans, numbers);
}

// The cells; each row's first cell, count of cells and line; and the index of any faulty line.
py::object split_rows(std::string_view content, const Places& line_spans, const Places& numbers,
                      std::string_view delimiter, bool trailing_comments, std::size_t most) {
    const auto lines = spans_in(content, line_spans);
    for (std::size_t i = 1; i < lines.size(); ++i)
        require(lines[i - 1].end <= lines[i].start, "the lines are out of order");
    const std::uint32_t* number = sized(numbers, lines.size());
    const text::Dialect dialect{delimiter, trailing_comments};
    std::size_t rows = 0, cells = 0;
    const std::size_t faulty = released(1, [&](const Execution&) {
        return text::for_each_row(content, lines, dialect, [&](std::size_t, auto row) {
            ++rows;
            cells += row.size();
        });
    });
    if (cells > most) return py::none();
    Places spans = empty<std::uint32_t>(cells, 2), layout = empty<std::uint32_t>(rows, 3);
    text::Span *const first = room_in(spans), *span = first;
    std::uint32_t* entry = layout.mutable_data();
    released(1, [&](const Execution&) {
        text::for_each_row(content, lines, dialect, [&](std::size_t line, auto row) {
            *entry++ = std::uint32_t(span - first);
            *entry++ = std::uint32_t(row.size());
            *entry++ = number[line];
            span = std::ranges::copy(row, span).out;
        });
    });
    return py::make_tuple(spans, layout, faulty);
}

Places strip_cells(std::string_view content, const Places& cells) {
    const auto spans = spans_in(content, cells);
    Places out = empty<std::uint32_t>(spans.size(), 2);
    std::ranges::transform(spans, room_in(out),
                           [&](text::Span span) { return text::stripped(content, span); });
    return out;
}

py::tuple group_cells(std::string_view content, const Places& cells, bool by_shape) {
    const auto spans = spans_in(content, cells);
    Counts groups(spans.size());
    std::int32_t* out = groups.mutable_data();
    const auto firsts =
        released(1, [&](const Execution&) { return text::group(content, spans, by_shape, out); });
    return py::make_tuple(groups, Counts(firsts.size(), firsts.data()));
}

Doubles read_numbers(std::string_view content, const Places& cells, char decimal) {
    const auto spans = spans_in(content, cells);
    Doubles values(spans.size());
    double* out = values.mutable_data();
    released(1, [&](const Execution&) {
        for (const text::Span span : spans)
            *out++ = text::number(text::view(content, span), decimal);
    });
    return values;
}

}  // namespace

void bind_text(py::module_& module) {
    module.def("find_lines", find_lines)
        .def("split_rows", split_rows)
        .def("strip_cells", strip_cells)
        .def("group_cells", group_cells)
        .def("read_numbers", read_numbers);
}

}  // namespace lmomkit::bindings
