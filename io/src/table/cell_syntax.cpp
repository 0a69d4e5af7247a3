#include "cell_syntax.hpp"

#include <fast_float/fast_float.h>
#include <algorithm>
#include <array>
#include <cmath>
#include <helars/core/detail/text.hpp>
#include <helars/core/detail/unicode.hpp>

namespace helars::detail {
namespace {

bool remove_start(std::string_view& text, std::string_view start) {
  const bool found = text.starts_with(start);
  text.remove_prefix(found ? start.size() : 0);
  return found;
}

bool remove_end(std::string_view& text, std::string_view end) {
  const bool found = text.ends_with(end);
  text.remove_suffix(found ? end.size() : 0);
  return found;
}

bool is_space(char c) {
  return c == ' ' || c == '\t' || c == '\r' || c == '\n';
}

// Returns whether the sign was a minus.
bool remove_sign(std::string_view& number) {
  return !remove_start(number, "+") &&
         (remove_start(number, "-") || remove_start(number, "\u2212"));
}

std::size_t leading_digits(std::string_view text) {
  return std::min(text.find_first_not_of(digits), text.size());
}

bool starts_with_first_group(std::string_view number) {
  const std::size_t count = leading_digits(number);
  return count >= 1 && count <= 3 && number.front() != '0';
}

std::optional<double> parse_unsigned(std::string_view text, char mark) {
  if (text.empty() || text.front() == '-' || text.back() == ',') {
    return std::nullopt;
  }
  double value = 0;
  const char* end = text.data() + text.size();
  const fast_float::parse_options format(fast_float::chars_format::general, mark);
  const auto result = fast_float::from_chars_advanced(text.data(), end, value, format);
  const bool whole = result.ec == std::errc() && result.ptr == end;
  return whole && std::isfinite(value) ? std::optional(value) : std::nullopt;
}

std::optional<double> parse_with_thousands(std::string_view text, char mark) {
  if (!starts_with_first_group(text)) {
    return std::nullopt;
  }
  const std::array<std::string_view, 6> gaps{mark == '.' ? "," : ".", " ",      "'",
                                             no_break_space,          "\u202F", "\xA0"};
  std::string plain(text.substr(0, leading_digits(text)));
  text.remove_prefix(plain.size());
  while (std::ranges::any_of(gaps, [&](auto gap) { return remove_start(text, gap); })) {
    const std::size_t count = leading_digits(text);
    const bool indian = mark == '.' && count == 2 && text.substr(2).starts_with(',');  // 1,23,456.
    if (count != 3 && !indian) {
      return std::nullopt;
    }
    plain += text.substr(0, count);
    text.remove_prefix(count);
  }
  return parse_unsigned(plain.append(text), mark);
}

}  // namespace

bool is_word_of(std::string_view text, std::string_view words) {
  while (!words.empty()) {
    if (take_until(words, ' ') == text) {
      return true;
    }
  }
  return false;
}

std::string_view trim(std::string_view text) {
  while (!text.empty()) {
    if (is_space(text.front()) || text.front() == '\xA0') {
      text.remove_prefix(1);
    } else if (is_space(text.back())) {
      text.remove_suffix(1);
    } else if (!remove_start(text, no_break_space) && !remove_end(text, no_break_space)) {
      break;
    }
  }
  return text;
}

std::string decode_cell(std::string_view cell) {
  return replace_all(trim(to_utf8(cell)), no_break_space, " ");
}

bool is_missing(std::string_view cell, std::span<const std::string> other_words) {
  return cell.empty() || cell == "NA" || cell == "NaN" || cell == "nan" || cell == "NAN" ||
         cell == "-nan" || std::ranges::find(other_words, cell) != other_words.end();
}

// A dash, "none" and "nil" are not among these, since they often mean 0.
bool means_no_number(std::string_view cell) {
  if (cell.empty() || leading_digits(cell) > 0 || cell.front() == '-') {
    return false;
  }
  std::string word(cell);
  for (char& c : word) {
    c = c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c;
  }
  // The errors of spreadsheets, in any language: #DIV/0!, #NAME?, #WERT!, Err:502.
  const bool is_error = (word.starts_with('#') && (word.ends_with('!') || word.ends_with('?'))) ||
                        word.starts_with("err:");
  return is_error || word == "not available" || word == "not applicable" ||
         is_word_of(word,
                    "n/a na n.a. n.a n\\a nan <na> null (null) \\n missing . .. "
                    "#n/a #na #nv #n/d #n/b #getting_data");
}

std::optional<double> parse_number(std::string_view cell, std::optional<char> decimal_mark) {
  const bool negative = remove_sign(cell);
  std::optional<double> value = parse_unsigned(cell, decimal_mark.value_or('.'));
  if (!value) {
    value = decimal_mark ? parse_with_thousands(cell, *decimal_mark) : parse_unsigned(cell, ',');
  }
  return value && negative ? std::optional(-*value) : value;
}

bool could_be_thousands(std::string_view number) {
  remove_sign(number);
  const std::size_t mark = leading_digits(number);
  return starts_with_first_group(number) && number.size() == mark + 4 &&
         leading_digits(number.substr(mark + 1)) == 3;
}

}  // namespace helars::detail
