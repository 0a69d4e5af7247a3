#include <helars/core/detail/text.hpp>

#include <fmt/core.h>
#include <algorithm>
#include <array>
#include <helars/core/detail/unicode.hpp>
#include <utility>

namespace helars::detail {
namespace {

using Range = std::pair<char32_t, char32_t>;

bool is_among(char32_t c, std::span<const Range> ranges) {
  return std::ranges::any_of(ranges, [c](Range r) { return r.first <= c && c <= r.second; });
}

std::size_t character_width(char32_t c) {
  static constexpr std::array<Range, 3> combining{
      {{0x300, 0x36F}, {0x200B, 0x200F}, {0xFE00, 0xFE0F}}};
  static constexpr std::array<Range, 7> wide{{{0x1100, 0x115F},
                                              {0x2E80, 0xA4CF},
                                              {0xAC00, 0xD7A3},
                                              {0xF900, 0xFAFF},
                                              {0xFF00, 0xFF60},
                                              {0x1F300, 0x1FAFF},
                                              {0x20000, 0x3FFFD}}};
  if (is_among(c, combining)) {
    return 0;
  }
  return is_among(c, wide) ? 2 : 1;
}

// The bytes of the longest beginning of the text that is no wider than `width`.
std::size_t bytes_within(std::string_view text, std::size_t width) {
  std::string_view rest = text;
  for (std::size_t used = 0; !rest.empty();) {
    std::string_view after = rest;
    used += character_width(take_character(after));
    if (used > width) {
      break;
    }
    rest = after;
  }
  return text.size() - rest.size();
}

}  // namespace

std::string_view take_until(std::string_view& text, char end) {
  const std::string_view taken = text.substr(0, text.find(end));
  text.remove_prefix(std::min(taken.size() + 1, text.size()));
  return taken;
}

std::string replace_all(std::string_view text, std::string_view from, std::string_view to) {
  std::string result;
  for (std::size_t at = text.find(from); at != std::string_view::npos; at = text.find(from)) {
    result.append(text.substr(0, at)).append(to);
    text.remove_prefix(at + from.size());
  }
  return result.append(text);
}

std::string_view cause_of(std::string_view message) {
  return message.substr(0, message.find("; "));
}

std::string with_remark(std::string_view message, std::string_view remark) {
  return std::string(message).insert(cause_of(message).size(), " (" + std::string(remark) + ")");
}

std::string printable(std::string_view text) {
  static constexpr std::array<Range, 3> control{{{0, 0x1F}, {0x7F, 0x9F}, {0xFFFE, 0xFFFF}}};
  std::string result;
  while (!text.empty()) {
    const char32_t c = take_character(text);
    if (c == '\t' || c == '\n' || c == '\r') {
      result += ' ';
    } else {
      append_character(result, is_among(c, control) ? replacement_character : c);
    }
  }
  return result;
}

std::size_t display_width(std::string_view text) {
  std::size_t width = 0;
  while (!text.empty()) {
    width += character_width(take_character(text));
  }
  return width;
}

std::string abbreviate(std::string_view text, std::size_t width) {
  std::string whole = printable(text);
  const std::size_t whole_width = display_width(whole);
  if (whole_width <= width) {
    return whole;
  }
  constexpr std::size_t least_width = 6;  // Two characters, the dots, and one more.
  const std::size_t room = std::max(width, least_width) - 3;
  const std::size_t tail = room / 3;
  return whole.substr(0, bytes_within(whole, room - tail)) + "..." +
         whole.substr(bytes_within(whole, whole_width - tail));
}

std::string in_quotes(std::string_view text) {
  return "'" + abbreviate(text, terminal_width) + "'";
}

std::string join(const std::vector<std::string>& parts, std::string_view separator) {
  std::string text;
  for (const std::string& part : parts) {
    text.append(&part == parts.data() ? "" : separator).append(part);
  }
  return text;
}

std::string listed(std::vector<std::string> items, std::string_view conjunction) {
  if (items.size() > most_listed) {
    items[most_listed - 1] = fmt::format("{} others", items.size() - most_listed + 1);
    items.resize(most_listed);
  }
  if (items.size() < 2) {
    return join(items, "");
  }
  return fmt::format("{} {} {}", join({items.begin(), items.end() - 1}, ", "), conjunction,
                     items.back());
}

std::string list_of(std::span<const std::string> items, std::size_t most) {
  const auto shortened = [](const std::string& item) { return abbreviate(item, terminal_width); };
  const std::string text =
      join(written(items.first(std::min(items.size(), most)), shortened), ", ");
  return items.size() <= most ? text : fmt::format("{} and {} more", text, items.size() - most);
}

std::string count_of(std::size_t count, std::string_view noun) {
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

std::string wrap(std::string_view paragraph, std::size_t width) {
  std::string text;
  std::size_t used = 0;
  while (!paragraph.empty()) {
    const std::string_view word = take_until(paragraph, ' ');
    if (used > 0) {
      const bool fits = used + 1 + display_width(word) <= width;
      text += fits ? ' ' : '\n';
      used = fits ? used + 1 : 0;
    }
    text += word;
    used += display_width(word);
  }
  return text + '\n';
}

}  // namespace helars::detail
