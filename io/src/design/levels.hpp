#pragma once

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "columns.hpp"

namespace helars::detail {

/// Keeps the words that occur in these rows, and sorts them as R sorts levels in an English
/// locale: numbers by value, and words by the alphabet, then by accent, then small letters first.
/// A row with another word becomes missing.
Labels sorted_levels(const Labels& labels, const std::vector<bool>& rows);

/// The levels that only one of these rows has, if the others average at least ten.
std::vector<std::string> lone_levels(const Labels& levels, const std::vector<bool>& rows);

/// Two sorted levels that differ only in case or accents.
std::optional<std::pair<std::string, std::string>> alike_levels(
    const std::vector<std::string>& levels);

/// For each word the level that is spelled so, or else the only one with its meaning, or else -1.
std::vector<int> match_levels(const std::vector<std::string>& words,
                              const std::vector<std::string>& levels, bool only_numbers);

}  // namespace helars::detail
