// Solves under a link, at the wall of a far mode.

#include <doctest/doctest.h>

#include <cmath>
#include <helars/manifold/detail/geometry.hpp>
#include <helars/manifold/detail/likelihood.hpp>
#include <helars/manifold/detail/profiles.hpp>
#include <helars/models/families.hpp>

#include "tests/support/datasets.hpp"

namespace helars::detail {
namespace {

// The estimates of exp-poly:4 that lie at a wall, for some truncated normal samples.
void for_each_wall(int columns, const std::function<void(const Loss&, const Point&)>& check) {
  const auto family = make_family("exp-poly:4");
  int walls = 0;
  for (int seed = 1; seed <= 8; ++seed) {
    CAPTURE(seed);
    const Dataset data = test::truncated_normal_rows(seed, 20000, columns);
    const auto likelihood =
        Regressions(data, {}, *family, Link::identity, default_tolerance).estimable();
    const Point p = maximum_likelihood(likelihood->loss(), {});
    if (likelihood->loss().bend(p, true)->on_wall()) {
      check(likelihood->loss(), p);
      ++walls;
    }
  }
  CHECK(walls >= 2);
}

TEST_CASE("means that fall stay at the wall, and means that rise as far may leave it") {
  int leaving = 0;
  for_each_wall(3, [&](const Loss& loss, Point p) {
    const auto from_p = loss.from(p);
    p.slope.setZero();
    const auto bend = from_p->bend(p, true);
    const Eigen::Vector3d tau = p.theta.tail<3>();
    const double distance = -tau[1] / (2 * tau[2]);  // Where the exponent is a square.
    Eigen::VectorXd move = Eigen::VectorXd::Zero(p.theta.size());
    move[0] = 3 / distance;
    const Bend::Step step = (*bend)(p.theta - move);
    CHECK(step.foreseen);
    CHECK(from_p->bend(from_p->point(step.theta), true)->on_wall());
    // The mode then goes on to give the outermost row its mean, unless it does so already.
    leaving += (*bend)(p.theta + move).foreseen ? 0 : 1;
  });
  CHECK(leaving > 0);
}

TEST_CASE("short solves along a wall end where whole projections do") {
  for_each_wall(24, [](const Loss& loss, const Point& p) {
    const auto from_p = loss.from(p);
    CHECK(from_p->expansion(p));
    const Profiles profiles(loss, p);
    std::vector<Candidate> candidates;
    for (int j = 1; j <= 24; ++j) {
      candidates.push_back({std::to_string(j), {j}});
    }
    const std::vector<ProfilePoint> places = profiles.descend(candidates, 0.02);
    for (int j = 1; j <= 24; j += 3) {
      const ProfilePoint& place = places[j - 1];
      const Point q = minimize(*from_p, project(*from_p, p, place.share * p.theta, {j}).theta, {j});
      const Estimate whole = divergence(loss.space(), p, q);
      const double slope = std::sqrt(2 * place.level * loss.space().total_weight);
      CHECK(std::abs(whole.value - place.level) < 1e-8 * slope);
    }
  });
}

TEST_CASE("matrices that steer a search keep the inner rows' part, and stay within a few percent") {
  for_each_wall(3, [](const Loss& loss, const Point& p) {
    const auto bend = loss.bend(p, true);
    const Eigen::MatrixXd inverse = inverse_fisher(p.fisher).value();
    const auto gap_after = [&](double length) {
      const Eigen::VectorXd theta =
          (*bend)(p.theta - length * inverse.col(1) / std::sqrt(inverse(1, 1))).theta;
      const Point steering = loss.point(theta, &p, Second::steering);
      const Point exact = loss.point(theta, &p);
      const Eigen::MatrixXd own = inverse_fisher(exact.fisher).value();
      const Eigen::VectorXd miss = steering.slope - exact.slope;
      CHECK(std::sqrt(miss.dot(own * miss)) < 1e-6);
      const Eigen::MatrixXd gap = own * (steering.hessian - exact.hessian);
      return std::sqrt(std::abs((gap * gap).trace()));
    };
    gap_after(20);
    CHECK(gap_after(0) < 1e-5);  // Too far from the last, so all rows are summed anew.
    const double gap = gap_after(0.5);
    CHECK(gap > 1e-4);
    CHECK(gap < 0.03);
  });
}

}  // namespace
}  // namespace helars::detail
