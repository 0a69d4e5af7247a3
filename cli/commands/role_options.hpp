#pragma once

#include <helars/io/design.hpp>
#include <helars/lars/fit.hpp>
#include <string>

#include "arguments.hpp"
#include "values.hpp"

namespace helars::cli {

inline constexpr const char* model_group = "The model";

inline void add_table(Arguments& arguments, std::string& data) {
  arguments.add("DATA", data, "A table with a header, or - for standard input").required();
}

inline void add_data(Arguments& arguments, std::string& data, Roles& roles,
                     const std::string& help = "The column to explain") {
  add_table(arguments, data);
  arguments.add("--response", roles.response, help).placeholder("NAME").required();
}

inline void add_weights(Arguments& arguments, Roles& roles) {
  arguments.add("--weights", roles.weights, "The column of how many times each row counts")
      .placeholder("NAME")
      .group(model_group);
}

/// The parts of the other columns that mean the same in every family.
inline void add_roles(Arguments& arguments, Roles& roles) {
  const std::string group = model_group;
  arguments.add("--covariates", roles.covariates, "The columns to rank (default: all others)")
      .group(group);
  arguments.add("--exclude", roles.exclude, "Columns to leave out").group(group);
  arguments.add("--keep", roles.keep, "Covariates that never leave").group(group);
  arguments.add("--factors", roles.factors, "Columns whose numbers are categories").group(group);
  add_weights(arguments, roles);
}

inline Group parse_group(const std::string& text) {
  const std::size_t sign = text.find('=');
  if (sign == 0 || sign == std::string::npos) {
    throw InputError("--group is '" + text +
                     "'; give a name and its columns, as in size=length,width");
  }
  return {text.substr(0, sign), parse_list(text.substr(sign + 1), "--group")};
}

/// The options that make candidates of several covariates.
inline void add_grouping(Arguments& arguments, Roles& roles, FitOptions& options) {
  const std::string group = "Groups and interactions";
  arguments.flag("--whole-factors", roles.whole_factors, "Rank each factor as one").group(group);
  arguments
      .repeated(
          "--group",
          [&roles](const std::string& text) { roles.groups.push_back(parse_group(text)); },
          "Rank these columns as one; may be repeated")
      .placeholder("NAME=A,B")
      .group(group);
  arguments.add("--interactions", roles.interactions, "Also rank these products of two columns")
      .placeholder("all|A:B,...")
      .group(group);
  arguments
      .flag("--hierarchical", options.hierarchical, "No main effect leaves before its interactions")
      .group(group);
}

/// Codes the interactions as the method needs them. Throws InputError for a hierarchy of nothing.
inline void suit_roles(Roles& roles, const FitOptions& options) {
  if (options.hierarchical && roles.interactions.empty()) {
    throw InputError(
        "--hierarchical has no effect without --interactions; add that, or leave it out");
  }
  roles.suit(options);
}

}  // namespace helars::cli
