// The cells of a text file, found without copying them. Python decides what they mean.
#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <string_view>
#include <vector>

namespace lmomkit::text {

// Bytes of UTF-8 text, from `start` up to `end`.
struct Span {
    std::uint32_t start, end;
};

inline std::string_view view(std::string_view text, Span span) {
    return {text.data() + span.start, span.end - span.start};
}

inline bool is_digit(char c) { return c >= '0' && c <= '9'; }

// Without the spaces, of ASCII or of Unicode, at either end.
Span strip_spaces(std::string_view text, Span span);

// The same, and quick for the many cells that begin and end with visible ASCII.
inline Span stripped(std::string_view text, Span span) {
    const auto visible = [&](std::uint32_t at) { return static_cast<signed char>(text[at]) > ' '; };
    const bool bare = span.start < span.end && visible(span.start) && visible(span.end - 1);
    return bare ? span : strip_spaces(text, span);
}

// visit(line, its number from 1) for each line that is not blank. Lines end in '\n'.
void for_each_line(std::string_view text, const std::function<void(Span, std::uint32_t)>& visit);

struct Dialect {
    std::string_view delimiter;  // " " is any run of spaces and tabs; "" leaves a line whole
    bool trailing_comments;      // as in "980  # estimated"
};

// visit(index of its first line, its cells) for each row that has a cell with something in it. A
// quoted cell may run over several lines. Returns the index of the first row whose quote is not
// closed, or else lines.size().
std::size_t for_each_row(std::string_view text, std::span<const Span> lines, const Dialect&,
                         const std::function<void(std::size_t, std::span<const Span>)>& visit);

// Numbers the distinct cells in order of appearance, and returns the index of the first of each.
// With `by_shape`, cells are alike if only their digits differ; a number's leading 0 is no digit.
std::vector<std::int32_t> group(std::string_view text, std::span<const Span> cells, bool by_shape,
                                std::int32_t* groups);

// The value of a cell that is known to be a number, perhaps with separators of thousands or a mark
// after it. NaN if it has no digits or lies beyond the range of a double.
double number(std::string_view cell, char decimal);

// The number that the text begins with, as std::from_chars reads it, or NaN where that fails. The
// text has only digits, '.', '-' and 'e'. `number` uses it where the library lacks that function.
double leading_number(std::string_view plain);

}  // namespace lmomkit::text
