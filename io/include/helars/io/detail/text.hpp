#pragma once

#include <string>
#include <string_view>

namespace helars {
struct Model;
}  // namespace helars

namespace helars::detail {

/// The sentence for a model whose ranking depends on a factor's baseline; otherwise empty.
std::string whole_factors_hint(const Model& model);

/// A field of a CSV file, in quotes if need be. Text that a spreadsheet would run as a formula
/// gets an apostrophe before it.
std::string csv_text(std::string_view text);

/// The shortest digits that read back as the same number; NA for NaN, and Inf or -Inf.
std::string csv_number(double value);

/// ASCII that LaTeX prints as the text, with no package. A character that its fonts lack is shown
/// by its code point, as in [U+5E74].
std::string latex_text(std::string_view text);

}  // namespace helars::detail
