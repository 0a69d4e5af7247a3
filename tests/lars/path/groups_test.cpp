#include <doctest/doctest.h>
#include <algorithm>
#include <helars/core/errors.hpp>
#include <helars/models/families.hpp>

#include "tests/lars/plain_poisson.hpp"
#include "tests/support/messages.hpp"

namespace helars::test {
namespace {

struct PlainCandidate {
  std::string name;
  std::vector<int> coordinates;
  std::vector<std::string> margins = {};
};

// The path in the words of its definition, with bisection for each share.
class PlainPath {
 public:
  PlainPath(const Dataset& data, std::vector<PlainCandidate> candidates)
      : model_(data), left_(std::move(candidates)), in_{0, 1, 2, 3, 4, 5, 6} {
    p_ = model_.fitted(model_.y, Eigen::VectorXd::Unit(7, 0), in_);
  }

  const Eigen::VectorXd& point() const { return p_; }

  std::string step() {
    std::vector<PlainCandidate> free = left_;
    for (const PlainCandidate& interaction : left_) {
      std::erase_if(free, [&](const PlainCandidate& each) {
        return std::ranges::count(interaction.margins, each.name) > 0;
      });
    }
    PlainCandidate leaver = std::ranges::min(free, {}, [&](const auto& g) { return level(g, 0); });
    const double least = level(leaver, 0);
    Eigen::VectorXd next = p_;
    std::vector<int> rest = in_;
    for (const PlainCandidate& g : free) {
      Interval shares{0, g.name == leaver.name ? 0.0 : 1.0};
      while (shares.high - shares.low > 1e-11) {
        const double s = (shares.low + shares.high) / 2;
        (level(g, s) > least ? shares.low : shares.high) = s;
      }
      next(g.coordinates) *= shares.low;
      rest = without(rest, g);
    }
    p_ = model_.fitted(model_.y, next, rest);
    in_ = without(in_, leaver);
    std::erase_if(left_, [&](const PlainCandidate& each) { return each.name == leaver.name; });
    return leaver.name;
  }

 private:
  static std::vector<int> without(std::vector<int> all, const PlainCandidate& g) {
    std::erase_if(all, [&](int i) { return std::ranges::count(g.coordinates, i) > 0; });
    return all;
  }

  double level(const PlainCandidate& g, double share) const {
    Eigen::VectorXd q = p_;
    q(g.coordinates) *= share;
    return model_.divergence(p_, model_.fitted(model_.means(p_), q, without(in_, g))) /
           static_cast<double>(g.coordinates.size());
  }

  PlainPoisson model_;
  std::vector<PlainCandidate> left_;
  std::vector<int> in_;
  Eigen::VectorXd p_;
};

Dataset grouped_counts() {
  Dataset data = counts_with_products();
  data.groups = {{"pair", {"x2", "x3"}}, {"x1:pair", {"x5", "x6"}, {"x1", "pair"}}};
  return data;
}

TEST_CASE("a path of groups is that of a plain implementation, with a hierarchy and without") {
  const Dataset data = grouped_counts();
  std::vector<std::vector<std::string>> orders;
  for (const bool hierarchical : {false, true}) {
    CAPTURE(hierarchical);
    FitOptions options;
    options.hierarchical = hierarchical;
    const Fit path = fit(data, *make_family("poisson"), options);
    PlainPath plain(
        data,
        {{"x1", {1}},
         {"pair", {2, 3}},
         {"x4", {4}},
         {"x1:pair", {5, 6}, hierarchical ? data.groups[1].margins : std::vector<std::string>()}});
    REQUIRE(path.steps.size() == 5);
    for (const Step& step : path.steps) {
      CHECK(step.removed.value_or("") == (step.removed ? plain.step() : ""));
      CHECK((PlainPoisson::theta_of(step.estimate) - plain.point()).norm() < 1e-7);
    }
    orders.push_back(path.order);
  }
  const auto place = [](const std::vector<std::string>& order, const char* name) {
    return std::ranges::find(order, name) - order.begin();
  };
  CHECK(place(orders[0], "x1") < place(orders[0], "x1:pair"));
  CHECK(place(orders[1], "x1") > place(orders[1], "x1:pair"));
}

TEST_CASE("a group's covariates are chosen together, also by cross-validation") {
  FitOptions options;
  options.select = Criterion::cv;
  options.keep = {"x2"};
  const Fit path = fit(grouped_counts(), *make_family("poisson"), options);
  CHECK(path.groups[0].covariates == std::vector<std::string>{"x3"});
  for (int k = 0; k < std::ssize(path.steps); ++k) {
    const std::vector<bool> in = path.in_model(k);
    for (int j = 0; j < 6; ++j) {
      CHECK(in[j] == (path.steps[k].estimate.coefficients[j] != 0));
    }
  }
  CHECK(std::ranges::count(path.selected.value_or(Selection()).covariates, "x6") == 1);
}

TEST_CASE("faulty groups are refused by name") {
  const auto refusal = [](std::vector<Group> groups) {
    Dataset data = counts_with_products();
    data.groups = std::move(groups);
    FitOptions options;
    options.hierarchical = true;
    return message_of<InputError>([&] { fit(data, *make_family("poisson"), options); });
  };
  check_mentions(refusal({{"g", {"x1", "x9"}}}), {"'g'", "'x9'"});
  check_mentions(refusal({{"g", {"x1"}}, {"h", {"x1"}}}), {"'h'", "'x1'"});
  check_mentions(refusal({{"x2", {"x1"}}}), {"'x2'", "rename"});
  check_mentions(refusal({{"g", {"x1"}, {"z"}}}), {"margin 'z'"});
  check_mentions(refusal({{"g", {"x1"}, {"h"}}, {"h", {"x2"}, {"g"}}}), {"'g', 'h'"});
}

}  // namespace
}  // namespace helars::test
