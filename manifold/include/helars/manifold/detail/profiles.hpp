#pragma once

#include <Eigen/Core>
#include <helars/manifold/detail/loss.hpp>
#include <memory>
#include <optional>
#include <span>
#include <vector>

namespace helars::detail {

/// A place on the profile of a candidate.
struct ProfilePoint {
  double share = 0;  ///< The s by which its coefficients are scaled there.
  double level = 0;  ///< D_G(s) over the number of its coordinates.
  double error = 0;  ///< An estimated bound on that of each coefficient, in units of scale().
};

/// The profiles D_G(s) of a point p: the divergence from p to its m-projection onto the submanifold
/// where the coefficients of a candidate G are s times those of p. Each is 0 at s = 1, and with the
/// canonical link it is convex.
class Profiles {
 public:
  /// `p` is a point of the loss, has its Fisher matrix, and outlives this object. Throws
  /// AccuracyError when that matrix is singular.
  Profiles(const Loss& loss, const Point& p);

  /// The level at s = 0, to second order and at no cost.
  double approximate(const Candidate& candidate) const;

  /// The change of theta_i that moves its projection a Fisher distance of 1 per row.
  double scale(int i) const;

  /// The Fisher distance per row by which the errors of p's slope may move a projection.
  double noise() const { return noise_; }

  /// Goes down each candidate's profile from s = 1, until it reaches `level` or s is 0. The level
  /// may be infinite. With a `leader` it is only a guess: that candidate goes to 0, and the others
  /// to the level that it has there, in the same passes over the rows.
  std::vector<ProfilePoint> descend(const std::vector<Candidate>& candidates, double level,
                                    std::optional<std::size_t> leader = {}) const;

 private:
  class Search;

  // Where trials come from, from the cheapest on.
  enum class Source { pilot, stiff_rows, higher_terms, all_rows };

  // Evaluates the trial of each search, in one pass, and plans its next.
  void advance(std::span<Search* const> searches, Source source, const Expansion* expansion) const;

  // As advance(), for all that want such a trial. Returns false if none does.
  bool advance_all(std::vector<Search>& searches, Source source, const Expansion* expansion) const;

  // Ends the searches whose moves are so short that they need no trial.
  void settle_short(std::vector<Search>& searches, const Expansion& expansion) const;

  // Takes the searches as far as the derivatives at p do.
  void expand(std::vector<Search>& searches, std::optional<std::size_t> leader) const;

  // Gives one search its first trial alone, which tells the others where to make theirs.
  void send_pilot(std::vector<Search>& searches, std::optional<std::size_t> leader) const;

  int leading_coordinate(const Candidate& candidate) const;

  // By whole projections, from p or from where a search has ended.
  ProfilePoint descend_safely(const Search& search) const;

  std::unique_ptr<const Loss> from_p_;
  const Space& space_;
  const Point& p_;
  std::unique_ptr<const Bend> bend_;
  Eigen::MatrixXd inverse_;
  double noise_ = 0;
};

}  // namespace helars::detail
