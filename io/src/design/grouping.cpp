#include "grouping.hpp"

#include <fmt/core.h>
#include <algorithm>
#include <helars/core/detail/parallel.hpp>
#include <helars/core/detail/text.hpp>
#include <helars/core/errors.hpp>
#include <set>

#include "files/limits.hpp"
#include "table/names.hpp"

namespace helars::detail {
namespace {

// The interactions and the groups that some roles ask for. Its arguments must outlive it.
class Grouping {
 public:
  Grouping(const Cells& cells, const std::vector<ColumnTerm>& terms, const Roles& roles);

  // The covariates that never leave, products included.
  const std::vector<std::string>& kept() const { return kept_; }

  const std::vector<Product>& products() const { return products_; }
  const std::vector<Group>& groups() const { return groups_; }

 private:
  using Pair = std::pair<const ColumnTerm*, const ColumnTerm*>;

  const std::string& name_of(const ColumnTerm& term) const { return cells_.names[term.column]; }
  const ColumnTerm* term_named(const std::string& name) const;
  std::optional<Pair> pair_named(const std::string& text) const;
  std::vector<Pair> pairs() const;
  bool is_kept(const ColumnTerm& term) const;
  void add_named_group(const Group& wanted);
  void add_whole_factor(const ColumnTerm& term);
  void add_interaction(const ColumnTerm& first, const ColumnTerm& second, bool kept);

  const Cells& cells_;
  const std::vector<ColumnTerm>& terms_;
  const Roles& roles_;
  std::vector<std::string> columns_;  // The name of each term.
  std::vector<std::string> kept_;
  std::vector<Product> products_;
  std::vector<Group> groups_;
  std::map<std::string, std::string> owners_;  // The group of each covariate that has one.
};

Grouping::Grouping(const Cells& cells, const std::vector<ColumnTerm>& terms, const Roles& roles)
    : cells_(cells),
      terms_(terms),
      roles_(roles),
      columns_(written(terms, [this](const ColumnTerm& term) { return name_of(term); })) {
  const std::vector<Pair> interactions = pairs();
  std::set<Pair> kept_interactions;
  std::vector<std::string> keep;
  for (const std::string& name : roles.keep) {
    const std::optional<Pair> pair = term_named(name) != nullptr ? std::nullopt : pair_named(name);
    if (pair && std::ranges::binary_search(interactions, *pair)) {
      kept_interactions.insert(*pair);
    } else {
      keep.push_back(name);
    }
  }
  kept_ = covariates_named(cells, terms, keep, "--keep");
  for (const Group& group : roles.groups) {
    add_named_group(group);
  }
  std::set<const ColumnTerm*> interacting;
  for (const auto& [first, second] : interactions) {
    interacting.insert({first, second});
  }
  for (const ColumnTerm& term : terms) {
    if (term.levels.words.size() > 1 && (roles.whole_factors || interacting.contains(&term))) {
      add_whole_factor(term);
    }
  }
  for (const Pair& pair : interactions) {
    add_interaction(*pair.first, *pair.second, kept_interactions.contains(pair));
  }
}

const ColumnTerm* Grouping::term_named(const std::string& name) const {
  const std::vector<std::size_t> found = find_name(columns_, name);
  return found.size() == 1 ? &terms_[found.front()] : nullptr;
}

// A column's own name may have a colon, so each is tried. The pair is in the order of the table.
std::optional<Grouping::Pair> Grouping::pair_named(const std::string& text) const {
  for (auto colon = text.find(':'); colon != std::string::npos; colon = text.find(':', colon + 1)) {
    const ColumnTerm* first = term_named(text.substr(0, colon));
    const ColumnTerm* second = term_named(text.substr(colon + 1));
    if (first != nullptr && second != nullptr) {
      return Pair(std::min(first, second), std::max(first, second));
    }
  }
  return std::nullopt;
}

std::vector<Grouping::Pair> Grouping::pairs() const {
  std::set<Pair> found;
  std::size_t count = 0;
  const auto add = [&](Pair pair) {
    count += found.insert(pair).second
                 ? pair.first->covariates.size() * pair.second->covariates.size()
                 : 0;
    if (count > limits::covariates) {
      throw AccuracyError(fmt::format(
          "the interactions give more than {} covariates, which is the limit; name fewer",
          limits::covariates));
    }
  };
  for (const std::string& text : roles_.interactions) {
    if (text == "all") {
      for (std::size_t a = 0; a < terms_.size(); ++a) {
        for (std::size_t b = a + 1; b < terms_.size(); ++b) {
          add({&terms_[a], &terms_[b]});
        }
      }
    } else if (const std::optional<Pair> pair = pair_named(text);
               pair && pair->first != pair->second) {
      add(*pair);
    } else {
      throw InputError(fmt::format(
          "--interactions has {}; give `all`, or A:B for two different columns among the "
          "covariates, which are {}",
          in_quotes(text), list_of(columns_, most_names_listed)));
    }
  }
  return {found.begin(), found.end()};
}

bool Grouping::is_kept(const ColumnTerm& term) const {
  return std::ranges::all_of(term.covariates, [this](const std::string& name) {
    return std::ranges::count(kept_, name) > 0;
  });
}

void Grouping::add_named_group(const Group& wanted) {
  const std::string option = "--group " + printable(wanted.name);
  groups_.push_back(
      {wanted.name, covariates_named(cells_, terms_, wanted.covariates, option), wanted.margins});
  for (const std::string& name : groups_.back().covariates) {
    const auto [owner, is_new] = owners_.try_emplace(name, wanted.name);
    if (!is_new || std::ranges::count(kept_, name) > 0) {
      throw InputError(
          fmt::format("{} is named by both {} and {}; remove it from one", in_quotes(name),
                      is_new ? "--keep" : "--group " + printable(owner->second), option));
    }
  }
}

void Grouping::add_whole_factor(const ColumnTerm& term) {
  Group group{name_of(term), {}};
  for (const std::string& name : term.covariates) {
    if (owners_.try_emplace(name, group.name).second) {
      group.covariates.push_back(name);
    }
  }
  if (!group.covariates.empty()) {
    groups_.push_back(std::move(group));
  }
}

void Grouping::add_interaction(const ColumnTerm& first, const ColumnTerm& second, bool kept) {
  // Another baseline adds multiples of the other column to the plain products. Those do no harm
  // while that column's own coefficients are free.
  const auto centre = [this](const ColumnTerm& own, const ColumnTerm& other) {
    const auto levels = static_cast<double>(own.levels.words.size());
    return levels > 1 && roles_.centre_factors.value_or(!is_kept(other)) ? 1 / levels : 0;
  };
  const std::array centres{centre(first, second), centre(second, first)};
  Group group{name_of(first) + ':' + name_of(second), {}};
  for (const std::string& b : second.covariates) {
    for (const std::string& a : first.covariates) {
      group.covariates.push_back(fmt::format("{}:{}", a, b));
      products_.push_back({group.covariates.back(), {a, b}, centres});
    }
  }
  for (const ColumnTerm* term : {&first, &second}) {
    for (const std::string& name : term->covariates) {
      const auto owner = owners_.find(name);
      const std::string& margin = owner == owners_.end() ? name : owner->second;
      if (std::ranges::count(group.margins, margin) == 0) {
        group.margins.push_back(margin);
      }
    }
  }
  if (kept) {
    kept_.insert(kept_.end(), group.covariates.begin(), group.covariates.end());
  }
  groups_.push_back(std::move(group));
}

}  // namespace

void describe_terms(const Cells& cells, std::vector<ColumnTerm>& terms, const Roles& roles,
                    Design& design) {
  name_covariates(cells, terms);
  for (const ColumnTerm& term : terms) {
    std::ranges::copy(term.covariates, std::back_inserter(design.data.names));
    if (term.levels.words.size() > 1) {
      design.coding.factors.push_back(
          {cells.names[term.column], term.levels.words, term.covariates});
    }
  }
  const Grouping grouping(cells, terms, roles);
  design.keep = grouping.kept();
  design.coding.products = grouping.products();
  design.data.groups = grouping.groups();
  design.data.factors = design.coding.factors;
}

void add_products(const std::vector<Product>& products, Dataset& data) {
  if (products.empty()) {
    return;
  }
  std::map<std::string, Eigen::Index> columns;
  for (Eigen::Index j = 0; const std::string& name : data.names) {
    columns.emplace(name, j++);
  }
  for (const auto& [name, covariates, centres] : products) {
    check_stop();
    const auto [column, is_new] = columns.emplace(name, data.names.size());
    if (!is_new) {
      throw InputError(
          fmt::format("the product of {} and {} has the name of another covariate; rename a column",
                      in_quotes(covariates[0]), in_quotes(covariates[1])));
    }
    data.names.push_back(name);
    data.covariates.col(column->second) =
        (data.covariates.col(columns.at(covariates[0])).array() - centres[0]) *
        (data.covariates.col(columns.at(covariates[1])).array() - centres[1]);
  }
}

}  // namespace helars::detail
