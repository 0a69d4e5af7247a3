#pragma once

#include <array>
#include <string_view>

namespace helars {

/// What the linear predictor of a row is. With the canonical link it is xi itself. With any other
/// link g it is g(E[y]), and xi is whatever gives that mean.
enum class Link {
  canonical,
  identity,
  log,
  inverse,
  sqrt,
  logit,
  probit,
  cloglog,
  cauchit,
  inverse_square
};

/// The names of the links, in their order.
inline constexpr std::array<std::string_view, 10> link_names{
    "canonical", "identity", "log",     "inverse", "sqrt",
    "logit",     "probit",   "cloglog", "cauchit", "inverse-square"};

inline std::string_view to_string(Link link) {
  return link_names.at(static_cast<std::size_t>(link));
}

/// The link of this name. Throws InputError if there is none.
Link parse_link(std::string_view name);

}  // namespace helars
