// From text to lines, and from lines to rows of cells.
#include <algorithm>

#include "text/cells.hpp"

namespace lmomkit::text {
namespace {

constexpr auto nowhere = std::string_view::npos;

bool is_gap(char c) { return c == ' ' || c == '\t'; }
bool is_letter(char c) { return (c | 32) >= 'a' && (c | 32) <= 'z'; }

// Whether these one to three bytes are exactly one space.
bool is_space(std::string_view bytes) {
    const auto last = static_cast<unsigned char>(bytes.back());
    if (bytes.size() == 1) return last == ' ' || (last >= '\t' && last <= '\r');
    if (bytes.size() == 2) return bytes == "\u00a0";
    return (bytes.starts_with("\xe2\x80") && (last <= 0x8a || last == 0xaf)) || bytes == "\u3000";
}

// Up to a " #" that follows a digit, and that a space or the end of the line follows.
Span without_comment(std::string_view text, Span span) {
    const std::string_view line = view(text, span);
    if (line.find('#') == nowhere) return span;
    const std::size_t last_quote = line.rfind('"');
    for (std::size_t at = line.find('#', last_quote == nowhere ? 0 : last_quote); at != nowhere;
         at = line.find('#', at + 1)) {
        std::size_t before = at;
        while (before > 0 && is_gap(line[before - 1])) --before;
        const bool alone = before < at && (at + 1 == line.size() || line[at + 1] == ' ');
        if (alone && before > 0 && is_digit(line[before - 1]))
            return {span.start, std::uint32_t(span.start + before)};
    }
    return span;
}

bool is_month(std::string_view word) {
    const auto spells = [&](std::string_view month) {
        const bool usual = word.size() == 3 || word.size() == 4 || word.size() == month.size();
        return usual && std::ranges::equal(word, month.substr(0, word.size()),
                                           [](char a, char b) { return (a | 32) == b; });
    };
    constexpr std::string_view months[] = {"january", "february", "march",     "april",
                                           "may",     "june",     "july",      "august",
                                           "october", "november", "september", "december"};
    return std::ranges::any_of(months, spells);
}

// The length of a date such as "12 Jan 1969" with which `rest` begins, or 0.
std::size_t spaced_date(std::string_view rest) {
    std::size_t at = 0;
    const auto run = [&](auto belongs) {
        const std::size_t start = at;
        while (at < rest.size() && belongs(rest[at])) ++at;
        return rest.substr(start, at - start);
    };
    const auto space = [&] { return at < rest.size() && rest[at++] == ' '; };
    const std::size_t digits = run(is_digit).size();
    const bool found = (digits == 1 || digits == 2) && space() && is_month(run(is_letter)) &&
                       space() && run(is_digit).size() == 4 && run(is_letter).empty();
    return found ? at : 0;
}

// Between spaces, these stay one cell: quoted text, such a date, and a name with its "(unit)".
void split_at_spaces(std::string_view text, Span line, std::vector<Span>& cells) {
    text = text.substr(0, line.end);
    for (std::size_t at = line.start, end; at < line.end; at = end) {
        if (is_gap(text[at])) {
            end = at + 1;
        } else if (text[at] == '"' && (end = text.find('"', at + 1)) != nowhere) {
            cells.push_back(stripped(text, {std::uint32_t(at + 1), std::uint32_t(end++)}));
        } else {
            end = at + spaced_date(text.substr(at));
            if (end == at) {
                while (end < text.size() && !is_gap(text[end])) ++end;
                if (text.substr(end, 2) == " (" || text.substr(end, 2) == " [") {
                    const std::size_t close = text.find_first_of("()[]", end + 2);
                    if (close != nowhere && (text[close] == ')' || text[close] == ']'))
                        end = close + 1;
                }
            }
            cells.push_back(stripped(text, {std::uint32_t(at), std::uint32_t(end)}));
        }
    }
}

// As in RFC 4180, but spaces may stand around a cell. next_line() gives where the following line
// ends, or `nowhere`. Returns false if a quote is not closed, or text follows it.
template <class NextLine>
bool split_at(std::string_view text, Span line, std::string_view delimiter, NextLine next_line,
              std::vector<Span>& cells) {
    std::size_t at = line.start, end = line.end;
    const auto find = [&](auto what, std::size_t from) {
        return std::min(text.substr(0, end).find(what, from), end);
    };
    const auto next_delimiter = [&](std::size_t from) {
        return delimiter.size() == 1 ? find(delimiter[0], from) : find(delimiter, from);
    };
    while (true) {
        while (at < end && text[at] == ' ') ++at;
        std::size_t stop;
        if (at < end && text[at] == '"') {
            std::size_t close = at + 1;
            while ((close = find('"', close)) == end ||
                   (close + 1 < end && text[close + 1] == '"')) {
                if (close < end) {
                    close += 2;  // a doubled quote stands for one
                } else if ((end = next_line()) == nowhere) {
                    return false;
                }
            }
            stop = next_delimiter(close + 1);
            const Span after = stripped(text, {std::uint32_t(close + 1), std::uint32_t(stop)});
            if (after.start != after.end) return false;
            cells.push_back(stripped(text, {std::uint32_t(at + 1), std::uint32_t(close)}));
        } else {
            stop = next_delimiter(at);
            cells.push_back(stripped(text, {std::uint32_t(at), std::uint32_t(stop)}));
        }
        if (stop == end) return true;
        at = stop + delimiter.size();
    }
}

Span unquoted(std::string_view text, Span span) {
    span = stripped(text, span);
    while (span.start < span.end && text[span.start] == '"') ++span.start;
    while (span.start < span.end && text[span.end - 1] == '"') --span.end;
    return stripped(text, span);
}

}  // namespace

Span strip_spaces(std::string_view text, Span span) {
    const auto space_at = [&](bool front) -> std::uint32_t {
        for (std::uint32_t size = 1; size <= std::min(3u, span.end - span.start); ++size) {
            const std::string_view bytes = text.substr(front ? span.start : span.end - size, size);
            if (is_space(bytes)) return size;
            if (static_cast<unsigned char>(bytes[0]) < 0x80) break;  // a whole character
        }
        return 0;
    };
    while (const std::uint32_t size = space_at(true)) span.start += size;
    while (const std::uint32_t size = space_at(false)) span.end -= size;
    return span;
}

void for_each_line(std::string_view text, const std::function<void(Span, std::uint32_t)>& visit) {
    std::uint32_t number = 1;
    for (std::size_t start = 0, end; start < text.size(); start = end + 1, ++number) {
        end = std::min(text.find('\n', start), text.size());
        const Span line{std::uint32_t(start), std::uint32_t(end)}, content = stripped(text, line);
        if (content.start != content.end) visit(line, number);
    }
}

std::size_t for_each_row(std::string_view text, std::span<const Span> lines, const Dialect& dialect,
                         const std::function<void(std::size_t, std::span<const Span>)>& visit) {
    std::vector<Span> cells;
    for (std::size_t next = 0; next < lines.size();) {
        const std::size_t first = next++;
        const Span line =
            dialect.trailing_comments ? without_comment(text, lines[first]) : lines[first];
        const auto next_line = [&] { return next < lines.size() ? lines[next++].end : nowhere; };
        cells.clear();
        if (dialect.delimiter.empty()) {
            cells.push_back(unquoted(text, line));
        } else if (dialect.delimiter == " ") {
            split_at_spaces(text, line, cells);
        } else if (!split_at(text, line, dialect.delimiter, next_line, cells)) {
            return first;
        }
        if (std::ranges::any_of(cells, [](Span cell) { return cell.start != cell.end; }))
            visit(first, cells);
    }
    return lines.size();
}

}  // namespace lmomkit::text
