#pragma once

#include <helars/io/design.hpp>
#include <helars/io/model.hpp>
#include <helars/models/families.hpp>
#include <helars/study/bootstrap.hpp>

#include "command.hpp"

namespace helars::cli {

/// What the commands share that fit a path to a table and report it.
class PathCommand : public Command {
 protected:
  /// The options from the choice of a model to the threads. `candidate` says what is ranked.
  void declare_common(Arguments& arguments, const std::string& candidate);

  /// Throws InputError if the outputs, with one more picture, cannot all be written.
  void check_files(const std::string& diagnostics = "") const;

  Table read_data(std::vector<std::string> expected_columns);

  /// Fits, resamples if asked to, and writes and prints the result.
  Model fit_and_report(const Design& design, const Family& family);

  std::string data_;
  std::string family_;
  NormalizerKind normalizer_ = NormalizerKind::automatic;
  Roles roles_;
  FitOptions options_;

 private:
  void declare_selection(Arguments& arguments);
  void declare_output(Arguments& arguments, const std::string& candidate);
  Fit fit_with_progress(const Design& design, const Family& family);
  std::string json(const Model& model) const;
  std::string result(const Model& model) const;

  TableOptions table_options_;
  std::optional<int> resamples_;
  std::optional<Bootstrap> bootstrap_;
  bool json_ = false;
  bool csv_ = false;
  bool latex_ = false;
  bool all_ = false;
  std::string plot_;
  std::string save_;
};

}  // namespace helars::cli
