// Finds the columns that are to blame for a separation.

#include "separation.hpp"

#include <algorithm>
#include <cmath>
#include <helars/core/errors.hpp>

#include "separation_text.hpp"
#include "separator.hpp"

namespace helars::detail {
namespace {

// The multiplications, some seconds' worth, after which a set of columns is no longer made smaller.
constexpr double most_work = 1e9;

// Every set of one size is tried only if there are no more than this.
constexpr double most_sets = 5000;

// The interaction that has this covariate, if one does.
const Group* interaction_of(const Dataset& data, const std::string& name) {
  const auto owner = std::ranges::find_if(data.groups, [&](const Group& group) {
    return !group.margins.empty() && std::ranges::count(group.covariates, name) > 0;
  });
  return owner == data.groups.end() ? nullptr : &*owner;
}

// These covariates by the data's columns and interactions, in their order.
std::vector<Term> terms_of(const Dataset& data, const std::vector<int>& columns) {
  std::vector<Term> terms;
  for (const int j : columns) {
    if (const Group* interaction = interaction_of(data, data.names[j])) {
      if (terms.empty() || terms.back().name != interaction->name) {
        terms.push_back({.name = interaction->name, .columns = {}, .is_interaction = true});
      }
      terms.back().columns.push_back(j);
      continue;
    }
    const auto owner = std::ranges::find_if(data.factors, [&](const Factor& factor) {
      return factor.levels.size() == factor.indicators.size() + 1 &&
             std::ranges::count(factor.indicators, data.names[j]) > 0;
    });
    if (owner == data.factors.end()) {
      terms.push_back({data.names[j], {j}, nullptr});
    } else if (const auto term = std::ranges::find(terms, &*owner, &Term::factor);
               term != terms.end()) {
      term->columns.push_back(j);
    } else {
      terms.push_back({owner->column, {j}, &*owner});
    }
  }
  return terms;
}

class Blame {
 public:
  explicit Blame(SeparatorSearch& search) : search_(search) {}

  bool exhausted() const { return search_.work() > most_work; }

  std::optional<Combination> separating(std::vector<Term> terms) {
    std::vector<int> columns;
    for (const Term& term : terms) {
      columns.insert(columns.end(), term.columns.begin(), term.columns.end());
    }
    const std::optional<Separator> separator = search_.find(columns);
    if (!separator) {
      return std::nullopt;
    }
    const double* slope = separator->slopes.data();
    for (Term& term : terms) {
      term.slope = 0;
      for (std::size_t i = 0; i < term.columns.size(); ++i) {
        term.slope = std::max(term.slope, std::abs(*slope++));
      }
    }
    std::ranges::stable_sort(terms, std::greater(), &Term::slope);
    return Combination{std::move(terms), separator->lower, separator->upper};
  }

  // A smallest separating set among the terms of `all`. Where there are too many sets to try, it is
  // one from which no term can be spared.
  Combination smallest(const Combination& all) {
    Combination minimal = without_spare_terms(all);
    const auto count = static_cast<double>(all.terms.size());
    double sets = count;
    for (int size = 2; size < std::ssize(minimal.terms); ++size) {
      sets *= (count - size + 1) / size;
      if (sets > most_sets) {
        break;
      }
      if (std::optional<Combination> smaller = of_size(all.terms, size)) {
        return *smaller;
      }
    }
    return minimal;
  }

 private:
  // Tries to do without the terms of least slope, many at a time while that succeeds.
  Combination without_spare_terms(Combination best) {
    std::vector<Term> untried = best.terms;
    std::vector<Term> needed;
    std::ptrdiff_t batch = std::ssize(untried) / 2;
    while (!untried.empty() && !exhausted()) {
      batch = std::clamp<std::ptrdiff_t>(batch, 1, std::ssize(untried));
      std::vector<Term> rest = needed;
      rest.insert(rest.end(), untried.begin(), untried.end() - batch);
      if (std::optional<Combination> smaller = separating(rest)) {
        best = *smaller;
        untried.erase(untried.end() - batch, untried.end());
      } else if (batch == 1) {
        needed.push_back(untried.back());
        untried.pop_back();
      } else {
        batch /= 2;
      }
    }
    return best;
  }

  std::optional<Combination> of_size(const std::vector<Term>& terms, int size) {
    std::vector<char> chosen(terms.size());
    std::fill_n(chosen.begin(), size, 1);
    do {
      std::vector<Term> some;
      for (std::size_t i = 0; i < terms.size(); ++i) {
        if (chosen[i] != 0) {
          some.push_back(terms[i]);
        }
      }
      if (std::optional<Combination> found = separating(some)) {
        return found;
      }
    } while (!exhausted() && std::prev_permutation(chosen.begin(), chosen.end()));
    return std::nullopt;
  }

  SeparatorSearch& search_;
};

}  // namespace

void check_separation(const Dataset& data, const Rows& rows, const Family& family,
                      const std::vector<int>& columns, const std::vector<int>& considered) {
  const std::vector<End> ends = ends_of(data, rows, family);
  if (ends.empty()) {
    return;
  }
  SeparatorSearch search(data, rows, ends);
  if (!search.find(columns)) {
    return;
  }

  // A column of each cause is set aside, until the others have an estimate.
  SeparationText text(data, rows, ends);
  std::vector<Term> terms;
  for (const Term& term : terms_of(data, considered)) {
    if (!text.add_if_separating(term)) {
      terms.push_back(term);
    }
  }
  Blame blame(search);
  while (const std::optional<Combination> all = blame.separating(terms)) {
    if (blame.exhausted() && !text.empty()) {
      throw NoEstimateError(text.message(false));
    }
    const Combination cause = blame.smallest(*all);
    const std::string left_out = text.add(cause);
    std::erase_if(terms, [&](const Term& term) { return term.name == left_out; });
  }
  if (!text.empty()) {
    throw NoEstimateError(text.message(true));
  }
}

}  // namespace helars::detail
