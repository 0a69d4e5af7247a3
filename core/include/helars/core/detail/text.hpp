#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace helars::detail {

/// The columns that reports keep within, and that a name in a message may take.
inline constexpr std::size_t terminal_width = 80;

/// A message stays readable with this many items in a list.
inline constexpr std::size_t most_listed = 8;

/// Removes the text up to `end`, and `end` itself, and returns the former.
std::string_view take_until(std::string_view& text, char end);

/// The text with `to` in place of each `from`, which is not empty.
std::string replace_all(std::string_view text, std::string_view from, std::string_view to);

/// An error's message without the remedy, which follows a semicolon.
std::string_view cause_of(std::string_view message);

/// The message with a remark in brackets after its cause.
std::string with_remark(std::string_view message, std::string_view remark);

/// Valid UTF-8 on one line: white space becomes a space, and any other control character or
/// malformed byte the replacement character.
std::string printable(std::string_view text);

/// The columns that the text takes on a terminal.
std::size_t display_width(std::string_view text);

/// Printable text of at most this width, with "..." in place of its middle if need be.
std::string abbreviate(std::string_view text, std::size_t width);

/// A name or a value as a message shows it: printable, not too long, in single quotes.
std::string in_quotes(std::string_view text);

/// The parts, with the separator between each and the next.
std::string join(const std::vector<std::string>& parts, std::string_view separator);

/// The text of write(item) for each item.
template <class Items, class Write>
std::vector<std::string> written(const Items& items, const Write& write) {
  std::vector<std::string> texts;
  texts.reserve(std::size(items));
  for (const auto& item : items) {
    texts.push_back(write(item));
  }
  return texts;
}

/// "a, b or c", or "a, b or 5 others" when there are more than most_listed.
std::string listed(std::vector<std::string> items, std::string_view conjunction);

/// "a, b, c", or "a, b and 5 more" when there are more than `most`.
std::string list_of(std::span<const std::string> items, std::size_t most = most_listed);

/// "1 row" or "2 rows".
std::string count_of(std::size_t count, std::string_view noun);

/// A paragraph broken at spaces into lines of at most this width, each with its line end.
std::string wrap(std::string_view paragraph, std::size_t width = terminal_width);

}  // namespace helars::detail
