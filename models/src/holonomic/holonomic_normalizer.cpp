// Serves curves from sweeps or from anchors alone, and reuses them for parameters that recur.

#include <algorithm>
#include <helars/core/detail/parallel.hpp>
#include <map>

#include "curve/rare_tail.hpp"
#include "curve/sheet.hpp"
#include "definition/frame.hpp"
#include "route_choice.hpp"

namespace helars::detail {
namespace {

// A sheet is made once this many curves have been wanted in its octave. An octave that a fit only
// passes through then gets none, and the curves before a sheet cost less than half of it.
constexpr int demand_for_a_sheet = 6;

// Curves near one another share their nodes, which those of a sheet seldom can.
constexpr int demand_without_sweeps = 20;

// What is kept for reuse reaches further in xi than was asked, by this part of its range, since the
// range changes a little from step to step.
constexpr double reserve = 0.25;

// Without an integrand, the way from one anchor to the next costs in proportion to the change of
// log A. Beyond this size the anchors of a sheet lie too far apart, while those of a fit stay
// close.
constexpr double most_logarithm_for_a_sheet = 100;

bool is_point(const CurveRequest& request) {
  return request.range.low == request.range.high;
}

double size_of_logarithm(const PiecewiseCurve& curve) {
  Eigen::MatrixXd rows(Curve::width(curve.statistic_count(), false), 2);
  curve.evaluate(std::array{curve.range().low, curve.range().high}, false, rows.data());
  return rows.row(0).lpNorm<Eigen::Infinity>();
}

class HolonomicNormalizer : public FrameNormalizer {
 public:
  HolonomicNormalizer(std::shared_ptr<const Frame> frame, double tolerance, bool may_tabulate)
      : FrameNormalizer(std::move(frame)), tolerance_(tolerance), may_tabulate_(may_tabulate) {}

  std::vector<std::shared_ptr<const Curve>> curves(
      std::span<const CurveRequest> requests) override {
    const std::optional<double> least = frame().least_count();
    if (!least) {
      return curves_in_pieces(requests);
    }
    std::vector<CurveRequest> cut(requests.begin(), requests.end());
    for (CurveRequest& request : cut) {
      request.range.low = start_of_rare_tail(request, *least);
    }
    std::vector<std::shared_ptr<const Curve>> result = curves_in_pieces(cut);
    for (std::size_t i = 0; i < cut.size(); ++i) {
      if (const Interval tail{requests[i].range.low, cut[i].range.low};
          result[i] && tail.low < tail.high) {
        result[i] = std::make_shared<RareTail>(result[i], 1 + cut[i].extra.size(), tail, *least);
      }
    }
    return result;
  }

  Work work() const override { return work_; }

 private:
  struct Octave {
    std::optional<Sheet> sheet;
    std::optional<Interval> wanted;
    int demand = 0;
    int price = 1;  // In multiples of the usual demand, and of the usual cells.
    bool refused = false;
  };

  // One of a few round places, so that curves are reused. Without such a tail it is the lower end.
  double start_of_rare_tail(const CurveRequest& request, double least_count) {
    constexpr double first_try = -40;
    for (double xi = first_try; xi > request.range.low; xi *= 2) {
      if (xi < request.range.high) {
        const AnchorSource& anchors = *system(request.extra, prolongs_).anchors;
        const std::optional<Anchor> anchor = anchors.at(join(xi, request.extra));
        ++(anchors.integrates() ? work_.quadratures : work_.anchors);
        if (anchor && anchor->covariance(0, 0) < RareTail::most_variance &&
            std::round(anchor->mean[0]) == least_count) {
          return xi;
        }
      }
    }
    return request.range.low;
  }

  // What is reused depends on the requests alone, never on the threads.
  std::vector<std::shared_ptr<const Curve>> curves_in_pieces(
      std::span<const CurveRequest> requests) {
    extend_constant_curve(requests);
    make_sheets(requests);
    std::vector<std::shared_ptr<const Curve>> result(requests.size());
    parallel_for(std::ssize(requests), [&](std::ptrdiff_t i) {
      if (const Sheet* sheet = sheet_for(requests[i])) {
        result[i] = sheet->curve(requests[i].extra[0], requests[i].covariance);
      } else if (constant_serves(requests[i])) {
        result[i] = constant_;
      }
    });
    std::vector<CurveRequest> missing;
    std::vector<std::size_t> places;
    for (std::size_t i = 0; i < requests.size(); ++i) {
      if (!result[i]) {
        missing.push_back(requests[i]);
        places.push_back(i);
      }
    }
    const std::vector<BuiltCurve> built = build(missing);
    for (std::size_t i = 0; i < built.size(); ++i) {
      result[places[i]] = built[i].curve;
      if (built[i].curve && !is_point(missing[i])) {
        usual_cells_ = built[i].curve->cells()->count();
        usual_anchors_ = built[i].work.anchors;
        usual_budget_ = built[i].budget.means;
      }
    }
    return result;
  }

  // Anchors in multiple precision are costly. Once a cell needs those, the system is prolonged.
  std::vector<BuiltCurve> build(const std::vector<CurveRequest>& requests, Effort most = {}) {
    if (!frame().density() && !prolongs_) {
      std::vector<BuiltCurve> built = build_within(requests, {most.cells, 0});
      prolongs_ = std::ranges::any_of(built, [](const BuiltCurve& each) { return !each.curve; });
      if (!prolongs_) {
        return built;
      }
    }
    return build_within(requests, most);
  }

  std::vector<BuiltCurve> build_within(const std::vector<CurveRequest>& requests, Effort most) {
    if (requests.empty()) {
      return {};
    }
    std::vector<const AnchoredSystem*> systems;
    systems.reserve(requests.size());
    for (const CurveRequest& request : requests) {
      const AnchoredSystem& source = system(request.extra, prolongs_);
      if (!source.system && !may_tabulate_) {
        std::rethrow_exception(source.obstacle);
      }
      work_.tabulated = work_.tabulated || !source.system;
      systems.push_back(&source);
    }
    const bool reweighs = may_reweigh() && (!systems.front()->system || choice_.prefers_nodes());
    // Points have a precedent of their own, since its few nodes would not serve a curve. Those of
    // the curves may serve them.
    const bool are_points = std::ranges::all_of(requests, is_point);
    Precedent& precedent = are_points ? of_points_ : of_curves_;
    if (are_points) {
      std::ranges::copy_if(
          of_curves_.nodes, std::back_inserter(precedent.nodes),
          [&](const auto& each) { return std::ranges::count(precedent.nodes, each) == 0; });
    }
    const CurveAim aim{tolerance_, follows_response(), reweighs ? &precedent : nullptr, most,
                       reweighs || follows_response() || !frame().density()};
    std::vector<BuiltCurve> built(requests.size());
    parallel_for(std::ssize(requests), [&](std::ptrdiff_t i) {
      built[i] = build_curve(*systems[i], domain(), requests[i], aim);
    });
    for (std::size_t i = 0; i < built.size(); ++i) {
      add_work(built[i].work, work_);
      if (!is_point(requests[i])) {
        choice_.record(built[i], requests[i].extra.size(), reweighs);
      }
    }
    if (!frame().density() && built.front().curve) {
      in_a_tail_ = size_of_logarithm(*built.front().curve) > most_logarithm_for_a_sheet;
    }
    // Several curves are trials on all sides of the last single one.
    if (built.front().curve && (built.size() == 1 || precedent.nodes.empty())) {
      precedent = built.front().precedent;
    }
    return built;
  }

  bool may_reweigh() const { return may_tabulate_ && frame().density(); }

  // The range with its reserve, on each side where the domain has room for twice as much.
  Interval with_reserve(Interval range, const Eigen::VectorXd& extra) const {
    const auto widened = [&](double xi, double side) {
      const double margin = modest_margin(xi, side * reserve * (range.high - range.low));
      return domain().contains(join(xi + 2 * margin, extra)) ? xi + margin : xi;
    };
    return {widened(range.low, -1), widened(range.high, 1)};
  }

  // Under a link, single points are probes in search of a mean, and may lie far from any row.
  bool is_probe(const CurveRequest& request) const {
    return follows_response() && is_point(request);
  }

  // Without extra parameters, or on the edge where all are 0, one curve serves every point.
  static bool is_constant(const CurveRequest& request) { return request.extra.isZero(0); }

  bool constant_serves(const CurveRequest& request) const {
    return is_constant(request) && constant_ && constant_->range().covers(request.range);
  }

  void extend_constant_curve(std::span<const CurveRequest> requests) {
    std::optional<CurveRequest> whole;
    for (const CurveRequest& request : requests) {
      if (is_constant(request) && !is_probe(request)) {
        whole = {whole ? whole->range.hull(request.range) : request.range, request.extra, true,
                 request.on_edge};
      }
    }
    if (!whole || (constant_ && is_worth_reusing(*constant_, whole->range, tolerance_))) {
      return;
    }
    const Interval wanted = whole->range;
    const Interval reserved = with_reserve(wanted, whole->extra);
    const auto over = [&](Interval range) {
      whole->range = range;
      return build({*whole}).front().curve;
    };
    // Without an integrand, what is at hand is too costly to make again. A sweep from its end also
    // runs into the tail, which may be the only stable direction.
    if (frame().density() || !constant_ || constant_->range().covers(wanted)) {
      constant_ = over(reserved);
    }
    if (constant_ && wanted.low < constant_->range().low) {
      const auto lower = over({reserved.low, constant_->range().low});
      constant_ = lower ? spliced(*lower, *constant_) : constant_;
    }
    if (constant_ && wanted.high > constant_->range().high) {
      const auto upper = over({constant_->range().high, reserved.high});
      constant_ = upper ? spliced(*constant_, *upper) : constant_;
    }
  }

  static bool suits_a_sheet(const CurveRequest& request) {
    return request.extra.size() == 1 && std::isnormal(request.extra[0]);
  }

  const Sheet* sheet_for(const CurveRequest& request) const {
    if (!suits_a_sheet(request)) {
      return nullptr;
    }
    const auto found = octaves_.find(Sheet::octave_of(request.extra[0]));
    if (found == octaves_.end()) {
      return nullptr;
    }
    const std::optional<Sheet>& sheet = found->second.sheet;
    return sheet && sheet->range().covers(request.range) ? &*sheet : nullptr;
  }

  void make_sheets(std::span<const CurveRequest> requests) {
    for (const CurveRequest& request : requests) {
      if (!is_probe(request) && !in_a_tail_ && suits_a_sheet(request) &&
          sheet_for(request) == nullptr) {
        Octave& octave = octaves_[Sheet::octave_of(request.extra[0])];
        octave.wanted = octave.wanted.value_or(request.range).hull(request.range);
        ++octave.demand;
      }
    }
    const bool reweighs = work_.tabulated || (may_reweigh() && choice_.prefers_nodes());
    const int demand = reweighs ? demand_without_sweeps : demand_for_a_sheet;
    for (auto& [start, octave] : octaves_) {
      if (octave.wanted && octave.wanted->low < octave.wanted->high &&
          octave.demand >= demand * octave.price && !octave.refused) {
        make_sheet(start, *octave.wanted, octave);
      }
    }
  }

  // The least size of tau has the widest densities, and may take far more work than any curve of
  // the fit. Such a sheet waits for a greater demand.
  void make_sheet(double start, Interval wanted, Octave& octave) {
    constexpr int spare_cells = 12;
    constexpr long spare_anchors = 20;
    constexpr int price_rise = 4;
    constexpr double most_loss = 10;  // Of accuracy.
    const Interval range = with_reserve(wanted, Eigen::VectorXd::Constant(1, start));
    std::vector<CurveRequest> requests;
    for (const double tau : Sheet::nodes(start)) {
      requests.push_back({range, Eigen::VectorXd::Constant(1, tau), true});
      octave.refused = octave.refused || !contains(range, requests.back().extra);
    }
    if (octave.refused) {
      return;
    }
    const long cells =
        std::min<long>(Effort().cells, (2 * usual_cells_ + spare_cells) * octave.price);
    std::vector<BuiltCurve> built =
        build({requests.front()}, {cells, (2 * usual_anchors_ + spare_anchors) * octave.price});
    if (!built.front().curve) {
      octave.price *= price_rise;
      octave.refused = cells == Effort().cells;
      return;
    }
    // One wild trial may have widened the range to where rounding would spoil every later curve.
    if (built.front().budget.means > most_loss * usual_budget_) {
      octave.wanted.reset();
      octave.demand = 0;
      return;
    }
    std::ranges::move(build({requests.begin() + 1, requests.end()}), std::back_inserter(built));
    std::optional<Sheet> sheet = Sheet::interpolate(start, built);
    octave.demand = 0;
    octave.refused = !sheet;
    if (sheet) {
      octave.sheet = std::move(sheet);
      octave.price *= 2;  // A range that outgrows one sheet often outgrows the next.
    }
  }

  double tolerance_;
  bool may_tabulate_;
  Work work_;
  RouteChoice choice_;
  bool prolongs_ = false;
  bool in_a_tail_ = false;
  int usual_cells_ = 1;  // These three are of the last curve that served a request directly.
  long usual_anchors_ = 0;
  double usual_budget_ = infinity;
  Precedent of_curves_;
  Precedent of_points_;
  std::shared_ptr<const PiecewiseCurve> constant_;
  std::map<double, Octave> octaves_;
};

}  // namespace

std::unique_ptr<Normalizer> holonomic_normalizer(std::shared_ptr<const Frame> frame,
                                                 double tolerance, bool may_tabulate) {
  return std::make_unique<HolonomicNormalizer>(std::move(frame), tolerance, may_tabulate);
}

}  // namespace helars::detail
