#pragma once

#include <filesystem>
#include <functional>
#include <helars/lars/fit.hpp>
#include <helars/study/simulate.hpp>
#include <helars/study/stability.hpp>
#include <helars/study/team.hpp>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace helars {

/// How a family is fitted in a study.
struct Fitting {
  Link link = Link::canonical;
  Method method = Method::helars;

  /// Whether the design's factors and interactions are groups. If not, each column is a candidate.
  bool grouped = true;

  bool hierarchical = false;       ///< As in FitOptions.
  std::optional<int> screen = {};  ///< Likewise.
};

/// A model that makes data, and the families that are fitted to them.
struct Truth {
  std::string name;
  std::shared_ptr<const Family> family;
  Parameters parameters;  ///< The true model has the covariates whose coefficient is not 0.
  std::vector<std::shared_ptr<const Family>> fitted;
  Link link = Link::canonical;

  /// One for each of `fitted`. If there are none, each is fitted with the truth's own link.
  std::vector<Fitting> fittings = {};

  Fitting fitting(std::size_t i) const { return fittings.empty() ? Fitting{link} : fittings.at(i); }
};

/// An experiment: replicates of every combination of a truth, a design and a number of rows.
struct Study {
  std::vector<Truth> truths;
  std::vector<CovariateDesign> designs;
  std::vector<long> rows;
  long replicates = 100;
  std::uint64_t seed = 1;
  Criterion select = Criterion::bic;  ///< Any but Criterion::none.
  int folds = 10;
};

/// Reads a study file, whose family files are found from its own folder. Throws InputError with
/// the line and key of a mistake.
Study read_study(const std::filesystem::path& path);

/// The same for the text of the file at `path`.
Study parse_study(std::string_view text, const std::filesystem::path& path);

/// One family fitted to one replicate.
struct FitOutcome {
  std::string failure;  ///< Empty, or as Failures::kind, and then only `message` is set.
  std::string message;

  // One entry for each covariate.
  std::vector<int> ranks;
  std::vector<bool> dropped;
  std::vector<bool> selected;        ///< Empty with Criterion::none, as the coefficients are.
  std::vector<double> coefficients;  ///< Of the chosen step's refit.

  /// The mean squared error of that refit's mean response, over the first 100 rows. Absent for a
  /// family known only by its ideal.
  std::optional<double> mean_error;
};

/// A quantity that is averaged over the replicates with an estimate.
struct Measure {
  std::string name;
  std::string covariate;  ///< Empty for a measure of the whole model.
  MonteCarlo mean;
  long replicates = 0;  ///< How many it rests on.
};

/// All replicates of one truth, design, number of rows and fitted family.
struct StudyCell {
  std::string truth;
  std::string design;
  long rows = 0;
  std::string fitted;  ///< The family's name, and what is not the default in its Fitting.
  Eigen::VectorXd true_coefficients;
  std::vector<FitOutcome> outcomes;
  Stability stability;
  std::vector<Measure> measures;

  /// The measure of the whole model that has this name, if any replicate gave it.
  std::optional<MonteCarlo> measure(std::string_view name) const;
};

/// What run_study() found.
struct StudyResult {
  std::vector<StudyCell> cells;  ///< By truth, then design, then rows, then fitted family.
  long resumed = 0;              ///< Data sets whose outcomes the journal already held.

  /// How many of the data sets each version of helars has fitted. A journal can hold several.
  std::map<std::string, long> versions = {};
};

/// How a study is run. None of this changes its result.
struct StudyOptions {
  /// Where each replicate is recorded as it ends, and from where a stopped study resumes. A study
  /// may resume with more replicates or a later helars, but with no other change. Empty for none.
  std::filesystem::path journal;

  int threads = 0;       ///< In each process; 0 for all cores.
  Team* team = nullptr;  ///< Other processes that make the same call, and share the work.

  /// Called on the leader's calling thread with the part that is done. It may throw to stop.
  std::function<void(double fraction)> progress;

  bool wait_for_journal = false;  ///< Wait while another run uses the journal, rather than throw.
};

/// Runs a study. A replicate depends only on the seed and its number, so the result does not depend
/// on threads, processes or stops. It is empty on all members of a team but the leader.
///
/// Throws InputError for a faulty study, or a journal that is in use or belongs to another study.
StudyResult run_study(const Study& study, const StudyOptions& options = {});

}  // namespace helars
