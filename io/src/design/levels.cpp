#include "levels.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <helars/core/detail/text.hpp>
#include <helars/core/detail/unicode.hpp>
#include <helars/io/detail/text.hpp>
#include <map>
#include <tuple>

#include "table/amounts.hpp"
#include "table/cell_syntax.hpp"

namespace helars::detail {
namespace {

// A word's letters, then its accents, then which letters are capitals.
using CollationKey = std::array<std::u32string, 3>;

CollationKey collation_key(std::string_view word) {
  constexpr std::u32string_view punctuation = U" _-,;:!?.'\"()[]{}@*/\\&#%`^+<=>|~$";
  constexpr std::u32string_view without_accent = U"aaaaaaaceeeeiiiidnooooo÷ouuuuyþy";  // From à.
  CollationKey key;
  auto& [letters, accents, capitals] = key;
  while (!word.empty()) {
    const char32_t c = take_character(word);
    if (c >= 0x300 && c <= 0x36F) {  // An accent as a character of its own.
      accents += c;
      continue;
    }
    const bool capital = (c >= U'A' && c <= U'Z') || (c >= U'À' && c <= U'Þ' && c != U'×');
    const char32_t small = capital ? c + 0x20 : c;
    const char32_t letter = small >= U'à' && small <= U'ÿ' ? without_accent[small - U'à'] : small;
    const std::size_t rank = punctuation.find(letter);
    const bool is_punctuation = rank != std::u32string_view::npos;
    letters += static_cast<char32_t>(is_punctuation ? rank : letter + punctuation.size());
    accents += small;
    capitals += capital ? U'1' : U'0';
  }
  return key;
}

// One text for the spellings of a level: TRUE and true, $1,000.00 and $1000, and the two ways to
// store an accent. A column of nothing but numbers has lost their spelling, so there 007 is 7.
std::string meaning_of(const std::string& word, bool only_numbers) {
  if (const std::optional<double> number = parse_number(word, std::nullopt)) {
    return only_numbers ? csv_number(*number) : word;
  }
  if (const std::optional<Amount> amount = parse_amount(word); amount && !amount->unit.empty()) {
    const auto [by_point, by_comma] = amount->values;
    if (!by_point || !by_comma || by_point == by_comma) {
      return csv_number(by_point.value_or(by_comma.value_or(NAN))) + amount->unit;
    }
  }
  return is_word_of(folded(word), "true false") ? folded(word) : composed(word);
}

}  // namespace

Labels sorted_levels(const Labels& labels, const std::vector<bool>& rows) {
  std::vector<bool> occurs(labels.words.size());
  for (std::size_t i = 0; i < rows.size(); ++i) {
    if (rows[i] && labels.codes[i] >= 0) {
      occurs[labels.codes[i]] = true;
    }
  }
  const bool all_numbers = std::ranges::all_of(
      labels.words, [](const std::string& word) { return parse_number(word, '.').has_value(); });
  std::vector<std::tuple<double, CollationKey, std::size_t>> order;
  for (std::size_t code = 0; code < occurs.size(); ++code) {
    if (occurs[code]) {
      const std::string& word = labels.words[code];
      order.emplace_back(all_numbers ? parse_number(word, '.').value_or(0) : 0, collation_key(word),
                         code);
    }
  }
  std::ranges::sort(order);

  Labels levels;
  std::vector<int> new_codes(labels.words.size(), -1);
  for (const auto& [number, key, code] : order) {
    new_codes[code] = static_cast<int>(levels.words.size());
    levels.words.push_back(labels.words[code]);
  }
  levels.codes.reserve(labels.codes.size());
  for (const int code : labels.codes) {
    levels.codes.push_back(code < 0 ? -1 : new_codes[code]);
  }
  return levels;
}

std::vector<std::string> lone_levels(const Labels& levels, const std::vector<bool>& rows) {
  std::vector<long> counts(levels.words.size());
  for (std::size_t i = 0; i < rows.size(); ++i) {
    if (rows[i]) {
      ++counts[levels.codes[i]];
    }
  }
  std::vector<std::string> lone;
  for (std::size_t level = 0; level < counts.size(); ++level) {
    if (counts[level] == 1) {
      lone.push_back(levels.words[level]);
    }
  }
  const std::size_t other_rows = std::ranges::count(rows, true) - lone.size();
  // Where all levels are small, one with a single row is to be expected and needs no warning.
  constexpr std::size_t least_usual_rows = 10;
  const bool unusual =
      other_rows > 0 && other_rows >= least_usual_rows * (counts.size() - lone.size());
  return unusual ? lone : std::vector<std::string>();
}

std::optional<std::pair<std::string, std::string>> alike_levels(
    const std::vector<std::string>& levels) {
  for (std::size_t i = 1; i < levels.size(); ++i) {
    if (collation_key(levels[i - 1]).front() == collation_key(levels[i]).front()) {
      return std::pair(levels[i - 1], levels[i]);
    }
  }
  return std::nullopt;
}

std::vector<int> match_levels(const std::vector<std::string>& words,
                              const std::vector<std::string>& levels, bool only_numbers) {
  std::map<std::string, int> indices;
  for (int level = 0; level < std::ssize(levels); ++level) {
    const auto [entry, is_new] =
        indices.try_emplace(meaning_of(levels[level], only_numbers), level);
    entry->second = is_new ? level : -1;
  }
  std::vector<int> matches;
  matches.reserve(words.size());
  for (const std::string& word : words) {
    const auto exact = only_numbers ? levels.end() : std::ranges::find(levels, word);
    const auto alike = indices.find(meaning_of(word, only_numbers));
    if (exact != levels.end()) {
      matches.push_back(exact - levels.begin());
    } else {
      matches.push_back(alike == indices.end() ? -1 : alike->second);
    }
  }
  return matches;
}

}  // namespace helars::detail
