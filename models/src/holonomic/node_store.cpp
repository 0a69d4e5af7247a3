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

std::optional<CumulantRows> NodeStore::at(std::span<const double> xi, double allowed, Work& work) {
  if (!can_share_) {
    return std::nullopt;
  }
  const double middle = (xi.front() + xi.back()) / 2;
  const auto from = [&](const std::shared_ptr<const SharedNodes>& nodes) {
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
  };
  const auto nearest = std::ranges::min_element(
      at_hand_, {}, [&](const auto& nodes) { return std::abs(nodes->xi() - middle); });
  if (nearest != at_hand_.end()) {
    // Those that came from another curve may be stale, while this one's own still reach so far.
    std::array tries{*nearest, last_.nodes != *nearest ? last_.nodes : nullptr};
    if (*nearest == passed_over_) {
      std::ranges::reverse(tries);
    }
    for (const auto& nodes : tries) {
      if (std::optional<CumulantRows> rows = nodes ? from(nodes) : std::nullopt) {
        passed_over_ = nodes != *nearest ? *nearest : nullptr;
        return rows;
      }
    }
  }
  const auto made = source_.nodes(join(middle, extra_), on_edge_);
  can_share_ = made != nullptr;
  if (!made) {
    return std::nullopt;
  }
  ++work.quadratures;
  at_hand_.push_back(made);
  return from(made);
}

}  // namespace helars::detail
