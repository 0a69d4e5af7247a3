#pragma once

#include <Eigen/Core>
#include <helars/dmodule/detail/moment_relations.hpp>

#include "cubature.hpp"

namespace helars::detail {

/// The derived relations of a box in working units: R(f) x = 0 for the moments x, and dQ = L(df) x
/// for the basis Q among them. R is linear in f, so the Taylor terms of x along a line obey
///
///   R(f) x[n] = -(R(df) - R(0)) x[n-1],   (n + 1) Q[n+1] = L(df) x[n].
class BoxSystem {
 public:
  /// An integral of the basis.
  struct Member {
    BoxRegion face;
    BoxPowers powers{};
  };

  /// `degrees` are those of f, and `moving` has the monomials whose coefficients change.
  BoxSystem(const MomentRelations& relations, const BoxRegion& box, const BoxPowers& degrees,
            const SparsePolynomial& moving);

  const std::vector<Member>& basis() const { return basis_; }

  /// The system, solved at one f, from which it takes steps.
  class Origin {
   public:
    Origin(const BoxSystem& system, const DensePolynomial& f, const std::vector<Uncertain>& basis);

    /// Writes the moments of the whole box at f + change, whose constant term keeps their size near
    /// that at f. Returns false unless the terms fall below `least_term`.
    bool step(const DensePolynomial& change, double least_term, MomentTable& moments);

   private:
    // A value, and three copies that start from a basis disturbed by its errors. Their gaps show
    // what a step makes of those errors and of its rounding. A bound that added absolute values
    // would compound every cancellation, and reach only the nearest rows.
    using Copies = Eigen::Array4d;

    struct Multiple {
      int column;
      double value;
    };

    // One row of the LU factors.
    struct Pivot {
      int identity = 0;
      double reciprocal = 0;
      std::vector<Multiple> lower;
      std::vector<Multiple> upper;
    };

    void solve();

    const BoxSystem& system_;
    std::vector<Copies> basis_;
    std::vector<Pivot> pivots_;
    std::vector<Copies> right_;
    std::vector<Copies> term_;
    std::vector<Copies> sum_;
  };

 private:
  struct Entry {
    int row;
    int column;
    int coefficient;  // Its place in f, or -1.
    double weight;
  };

  int solved_;
  int rows_;
  std::vector<Member> basis_;
  std::vector<std::vector<int>> basis_within_;  // The members on each moment's face, or its edges.
  std::vector<Entry> identities_;
  std::vector<Entry> moving_identities_;
  std::vector<Entry> changes_;
  std::vector<std::pair<int, BoxPowers>> interior_;  // The moments of the whole box, by column.
};

BoxPowers box_powers(const Exponents& exponents);

}  // namespace helars::detail
