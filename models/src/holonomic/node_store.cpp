#include "node_store.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "domain/domain.hpp"

namespace helars::detail {

NodeStore::NodeStore(const AnchorSource& source, const Eigen::VectorXd& extra,
                     const std::vector<int>& on_edge, const NodeSets& earlier)
    : source_(source), extra_(extra), on_edge_(on_edge) {
  for (const auto& nodes : earlier) {
    (nodes->on_edge() == on_edge ? at_hand_ : kept_).push_back(nodes);
  }
}

NodeStore::Nodes NodeStore::nearest(double xi) const {
  return std::ranges::min(at_hand_, {},
                          [&](const Nodes& nodes) { return std::abs(nodes->xi() - xi); });
}

std::optional<CumulantRows> NodeStore::from(const Nodes& nodes, std::span<const double> xi,
                                            double allowed) {
  const bool goes_on = nodes == last_.nodes && xi.front() == last_.xi;
  std::optional<CumulantRows> rows = nodes->at(xi, extra_, allowed, goes_on);
  if (!rows) {
    return rows;
  }
  if (std::ranges::count(kept_, nodes) == 0) {
    kept_.push_back(nodes);
  }
  rows->error = goes_on ? rows->error.worst(last_.error) : rows->error;
  last_ = {nodes, xi.back(), rows->error};
  return rows;
}

// In a tail each set was made for one cell of the earlier curve, and this one's lie between those.
std::optional<CumulantRows> NodeStore::from_two(std::span<const double> xi, double allowed) {
  const Nodes low = nearest(xi.front());
  const Nodes high = nearest(xi.back());
  const auto count = std::ranges::upper_bound(xi, (low->xi() + high->xi()) / 2) - xi.begin();
  if (low == high || count == 0 || count == std::ssize(xi)) {
    return std::nullopt;
  }
  const std::optional<CumulantRows> first = from(low, xi.first(count), allowed);
  const std::optional<CumulantRows> rest = first ? from(high, xi.subspan(count), allowed) : first;
  if (!rest) {
    return std::nullopt;
  }
  CumulantRows rows{Eigen::MatrixXd(first->values.rows(), xi.size()),
                    first->error.worst(rest->error)};
  rows.values << first->values, rest->values;
  return rows;
}

std::optional<CumulantRows> NodeStore::at(std::span<const double> xi, double allowed, Work& work) {
  if (!can_share_) {
    return std::nullopt;
  }
  const double middle = (xi.front() + xi.back()) / 2;
  if (!at_hand_.empty()) {
    const Nodes own = nearest(middle);
    if (!own->is_in_reach(xi.front()) || !own->is_in_reach(xi.back())) {
      if (std::optional<CumulantRows> rows = from_two(xi, allowed)) {
        return rows;
      }
    }
    // Those that came from another curve may be stale, while this one's own still reach so far.
    std::array tries{own, last_.nodes != own ? last_.nodes : nullptr};
    if (own == passed_over_) {
      std::ranges::reverse(tries);
    }
    for (const Nodes& nodes : tries) {
      if (std::optional<CumulantRows> rows = nodes ? from(nodes, xi, allowed) : std::nullopt) {
        passed_over_ = nodes != own ? own : nullptr;
        return rows;
      }
    }
  }
  const Nodes made = source_.nodes(join(middle, extra_), on_edge_);
  can_share_ = made != nullptr;
  if (!made) {
    return std::nullopt;
  }
  ++work.quadratures;
  at_hand_.push_back(made);
  return from(made, xi, allowed);
}

}  // namespace helars::detail
