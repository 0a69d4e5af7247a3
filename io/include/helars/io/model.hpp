#pragma once

#include <filesystem>
#include <helars/io/design.hpp>
#include <helars/lars/fit.hpp>
#include <string>
#include <string_view>

namespace helars {

/// The format of a model file, unless the model needs more than the first release could say.
inline constexpr int model_format = 1;

/// The format of a model that does, such as one with a link. It is the newest that can be read.
inline constexpr int newest_model_format = 2;

/// All that prediction needs. A fit of a Dataset that came from no table has an empty coding.
struct Model {
  Fit fit;
  Coding coding;
};

/// "none", "aic", "bic" or "cv".
std::string_view to_string(Criterion criterion);

/// The text of the model file. It reads back exactly.
std::string to_json(const Model& model);

/// What `helars eval --json` prints.
std::string to_json(const Moments& moments);

/// Reads the text of a model file; `name` stands for it in messages. Of the family's traits it
/// holds the name, definition and statistics; restore_family() gives the rest. Throws InputError,
/// with the key, for a malformed file or a newer format.
Model parse_model(std::string_view text, const std::string& name);

/// The same for a file; "-" is standard input.
Model read_model(const std::filesystem::path& path);

}  // namespace helars
