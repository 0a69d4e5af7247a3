#pragma once

#include <helars/manifold/link.hpp>
#include <helars/models/families.hpp>
#include <string>

#include "arguments.hpp"

namespace helars::cli {

inline constexpr const char* family_help = "A name that `helars families` lists, or a family file";

inline Option add_family(Arguments& arguments, std::string& family) {
  return arguments.add("--family", family, family_help).placeholder("FAMILY").required();
}

inline Option add_dimension(Arguments& arguments, std::optional<int>& dimension) {
  return arguments.add("--dimension", dimension, "The number of responses").placeholder("M");
}

/// The family for that many responses, or by default for its own number.
inline std::shared_ptr<const Family> family_in(std::optional<int> dimension,
                                               const std::string& name,
                                               NormalizerKind kind = NormalizerKind::automatic) {
  return dimension ? make_family(name, *dimension, kind) : make_family(name, kind);
}

inline Option add_link(Arguments& arguments, Link& link) {
  std::vector<std::pair<std::string, Link>> choices;
  choices.reserve(link_names.size());
  for (const std::string_view name : link_names) {
    choices.emplace_back(name, parse_link(name));
  }
  return arguments.choice("--link", link, choices,
                          "The link on the mean of the response (default: the canonical one)");
}

inline Option add_normalizer(Arguments& arguments, NormalizerKind& kind) {
  return arguments.choice("--normalizer", kind,
                          {{"holonomic", NormalizerKind::holonomic},
                           {"closed-form", NormalizerKind::closed_form},
                           {"quadrature", NormalizerKind::quadrature}},
                          "How the normalising constant is computed (default: the family's own)");
}

inline Option add_tolerance(Arguments& arguments, double& tolerance) {
  return arguments.add("--tolerance", tolerance, "The accuracy to aim at (default 1e-8)");
}

inline Option add_threads(Arguments& arguments, int& threads) {
  return arguments.add("--threads", threads,
                       "Threads to use; the result is the same (default: all cores)");
}

}  // namespace helars::cli
