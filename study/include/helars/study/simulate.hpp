#pragma once

#include <cstdint>
#include <helars/manifold/dataset.hpp>
#include <helars/manifold/family.hpp>
#include <helars/manifold/link.hpp>
#include <string>
#include <vector>

namespace helars {

/// How the covariates X1, X2, ... of each row are drawn.
struct CovariateDesign {
  /// Standard normal, uniform on (0, 1), or the exponential of a standard normal, which is then put
  /// at mean 0 and variance 1. Its skewness is 6.2.
  enum class Marginal { normal, uniform, lognormal };

  /// Which columns have the correlation: neighbours, from which it decays geometrically, or all.
  enum class Structure { neighbours, equal };

  /// A column that is an earlier one plus normal noise. Columns count from 1.
  struct Copy {
    int column = 2;
    int of = 1;
    double noise = 1;  ///< The standard deviation.
  };

  /// Columns that are the indicators of a factor, whose levels, one more, are equally likely.
  struct Indicators {
    int first = 1;
    int last = 1;
  };

  /// A column that is the product of two earlier ones, and so an interaction with those as margins.
  struct Product {
    int column = 3;
    int first = 1;
    int second = 2;
  };

  std::string name;  ///< For the results of a study.
  Marginal marginal = Marginal::normal;
  Structure structure = Structure::neighbours;
  double correlation = 0;    ///< Strictly between -1 and 1; not negative for Structure::equal.
  std::vector<Copy> copies;  ///< Made in this order, in place of the columns that were drawn.
  std::vector<Indicators> factors = {};  ///< Likewise, before the copies. Each is a Group.
  std::vector<Product> products = {};    ///< Likewise, after the copies.
};

/// How many rows to draw, and from which random numbers.
struct SimulationOptions {
  long rows = 100;
  std::uint64_t seed = 1;
  std::uint64_t replicate = 1;  ///< The data are those of this replicate of a study with the seed.
  int threads = 0;              ///< 0 for all cores. The numbers do not depend on it.
  Link link = Link::canonical;
};

/// Draws a covariate for each coefficient of `truth`, and each response Y as a uniformly drawn
/// quantile of its row's distribution. More rows extend the data of fewer. Several responses are
/// named Y1, Y2, ..., and a vector family needs Parameters::of_vector().
///
/// Throws InputError for a faulty design, a family known only by its ideal, or a row whose
/// parameters are outside the domain, and AccuracyError for more than 1e9 cells.
Dataset simulate(const Family& family, const Parameters& truth, const CovariateDesign& design,
                 const SimulationOptions& options = {});

/// The covariates and then the response as CSV, with digits that read back exactly.
std::string to_csv(const Dataset& data);

}  // namespace helars
