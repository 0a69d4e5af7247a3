#pragma once

#include <helars/study/study.hpp>
#include <vector>

namespace helars::detail {

/// A truth, a design and a number of rows. It points into its study.
struct Scenario {
  const Truth* truth = nullptr;
  const CovariateDesign* design = nullptr;
  long rows = 0;
};

/// One data set of a study. Both numbers count from 1, as they do in the journal.
struct Task {
  long scenario = 1;
  long replicate = 1;

  bool operator<(const Task& other) const {
    return std::pair(scenario, replicate) < std::pair(other.scenario, other.replicate);
  }
};

/// The outcome of each of the truth's fitted families on one data set.
struct Record {
  Task task;
  std::vector<FitOutcome> outcomes;
  std::string version =
      {};  ///< Of the helars that made it; empty for that of the journal's header.
};

/// Throws InputError for a faulty study, and AccuracyError for one that is too large.
void check_study(const Study& study);

/// As StudyCell::fitted, for one of the truth's fitted families.
std::string fitted_name(const Truth& truth, std::size_t i);

/// By truth, then design, then rows.
std::vector<Scenario> scenarios_of(const Study& study);

/// Draws the data of a task in its scenario, and fits each family.
Record run_task(const Study& study, const Scenario& scenario, Task task);

/// The cells of one scenario, from the records of its replicates in order.
std::vector<StudyCell> summarize(const Scenario& scenario, const std::vector<Record>& records);

}  // namespace helars::detail
