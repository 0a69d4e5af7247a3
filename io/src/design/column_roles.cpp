#include "column_roles.hpp"

#include <fmt/core.h>
#include <algorithm>
#include <helars/core/detail/text.hpp>
#include <helars/core/errors.hpp>
#include <set>

#include "columns.hpp"
#include "table/names.hpp"

namespace helars::detail {
namespace {

bool is_among(const std::string& name, const std::vector<std::string>& names) {
  return std::ranges::find(names, name) != names.end();
}

void reject_conflicts(const Roles& roles) {
  const auto reject_if = [](bool conflict, const std::string& name, std::string_view options) {
    if (conflict) {
      throw InputError(fmt::format("column {} is named by both {}; remove it from one",
                                   in_quotes(name), options));
    }
  };
  for (const std::string& response : roles.responses) {
    reject_if(roles.covariates && is_among(response, *roles.covariates), response,
              "--response and --covariates");
    reject_if(is_among(response, roles.keep), response, "--response and --keep");
    reject_if(is_among(response, roles.exclude), response, "--response and --exclude");
    reject_if(response == roles.weights, response, "--response and --weights");
    reject_if(response == roles.offset, response, "--response and --offset");
    if (std::ranges::count(roles.responses, response) > 1) {
      throw InputError(
          fmt::format("column {} is a response twice; name it once", in_quotes(response)));
    }
  }
  for (const std::string& name : roles.keep) {
    reject_if(is_among(name, roles.exclude), name, "--keep and --exclude");
  }
}

// The columns with no other part. The first may be unnamed, as row names are.
std::set<std::size_t> default_covariates(const Cells& cells, const Roles& roles) {
  std::set<std::size_t> columns;
  bool leading = true;
  for (std::size_t j = 0; j < cells.names.size(); ++j) {
    const std::string& name = cells.names[j];
    if (name.empty() && is_vacant(cells, j)) {
      continue;
    }
    if (name.empty() && !leading) {
      throw InputError(fmt::format(
          "{}, line {}: column {} holds data but its name is empty; name it, or choose the other "
          "columns with --covariates",
          cells.source, cells.header_line, j + 1));
    }
    leading = false;
    if (!name.empty() && !is_among(name, roles.responses) && name != roles.weights &&
        name != roles.offset) {
      columns.insert(j);
    }
  }
  return columns;
}

std::vector<std::size_t> choose_covariates(const Cells& cells, const Roles& roles) {
  std::set<std::size_t> columns;
  if (roles.covariates) {
    for (const std::string& name : *roles.covariates) {
      columns.insert(find_column(cells, name, "--covariates"));
    }
  } else {
    columns = default_covariates(cells, roles);
  }
  for (const std::string& name : roles.keep) {
    if (is_among(name, cells.names)) {  // Otherwise it may be a level.
      columns.insert(find_column(cells, name, "--keep"));
    }
  }
  for (const std::string& name : roles.exclude) {
    if (!is_among(name, cells.names)) {
      find_column(cells, name, "--exclude");
    }
    std::erase_if(columns, [&](std::size_t j) { return cells.names[j] == name; });
  }
  const std::multiset<std::string_view> names(cells.names.begin(), cells.names.end());
  for (const std::size_t j : columns) {
    if (names.count(cells.names[j]) > 1) {
      find_column(cells, cells.names[j], "a covariate");  // Throws, and names both places.
    }
  }
  return {columns.begin(), columns.end()};
}

}  // namespace

std::vector<std::size_t> ColumnRoles::in_use() const {
  std::set<std::size_t> columns(covariates.begin(), covariates.end());
  columns.insert(responses.begin(), responses.end());
  columns.insert({weights.value_or(responses.front()), offset.value_or(responses.front())});
  return {columns.begin(), columns.end()};
}

Roles spelled_as_in(const Cells& cells, Roles roles) {
  const auto respell = [&](std::string& name) { name = spelled_as_in(cells.names, name); };
  for (std::string* name : {&roles.response, &roles.weights, &roles.offset}) {
    respell(*name);
  }
  if (roles.responses.empty()) {
    roles.responses = {roles.response};
  }
  for (std::vector<std::string>* names :
       {&roles.responses, &roles.exclude, &roles.keep, &roles.factors}) {
    std::ranges::for_each(*names, respell);
  }
  if (roles.covariates) {
    std::ranges::for_each(*roles.covariates, respell);
  }
  return roles;
}

ColumnRoles resolve_roles(const Cells& cells, const Roles& roles) {
  ColumnRoles columns;
  for (const std::string& name : roles.responses) {
    columns.responses.push_back(find_column(cells, name, "the response"));
  }
  if (!roles.weights.empty()) {
    columns.weights = find_column(cells, roles.weights, "the weights");
  }
  if (!roles.offset.empty()) {
    columns.offset = find_column(cells, roles.offset, "the offset");
  }
  reject_conflicts(roles);
  columns.covariates = choose_covariates(cells, roles);
  columns.declared_factor.resize(cells.names.size());
  for (const std::string& name : roles.factors) {
    columns.declared_factor[find_column(cells, name, "--factors")] = true;
  }
  return columns;
}

}  // namespace helars::detail

std::vector<std::string> helars::other_columns(const Table& table, const Roles& roles) {
  const detail::Cells& cells = table.cells();
  return detail::written(detail::choose_covariates(cells, detail::spelled_as_in(cells, roles)),
                         [&](std::size_t j) { return cells.names[j]; });
}
