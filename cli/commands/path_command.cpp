#include "path_command.hpp"

#include <filesystem>
#include <helars/core/errors.hpp>
#include <helars/io/detail/text.hpp>
#include <helars/io/files.hpp>
#include <helars/io/report.hpp>

#include "common_options.hpp"
#include "console.hpp"
#include "outputs.hpp"
#include "table_options.hpp"

namespace helars::cli {
namespace {

void check_is_svg(const std::string& option, const std::string& file) {
  const std::filesystem::path type = std::filesystem::path(file).extension();
  if (type == ".png" || type == ".pdf" || type == ".jpg" || type == ".eps") {
    throw InputError(option + " is '" + file + "', but the plot is SVG; name a file .svg");
  }
}

}  // namespace

void PathCommand::declare_common(Arguments& arguments, const std::string& candidate) {
  declare_selection(arguments);
  declare_output(arguments, candidate);
  add_table_options(arguments, table_options_);
  add_normalizer(arguments, normalizer_).group("Computation");
  add_tolerance(arguments, options_.tolerance).group("Computation");
  add_threads(arguments, options_.threads).group("Computation");
}

void PathCommand::check_files(const std::string& diagnostics) const {
  check_outputs({plot_, save_, diagnostics}, {data_, family_file(family_)});
  if (resamples_ && (csv_ || latex_) && plot_.empty() && save_.empty()) {
    throw InputError("--csv and --latex print only the path; add --save or --plot for --bootstrap");
  }
  check_is_svg("--plot", plot_);
  check_is_svg("--diagnostics", diagnostics);
}

Table PathCommand::read_data(std::vector<std::string> expected_columns) {
  table_options_.expected_columns = std::move(expected_columns);
  table_options_.threads = options_.threads;
  return read_table(data_, table_options_);
}

Model PathCommand::fit_and_report(const Design& design, const Family& family) {
  warn(design.warnings);
  options_.keep = design.keep;
  Model model{fit_with_progress(design, family), design.coding};
  warn(model.fit.warnings);
  if (const std::string hint = detail::whole_factors_hint(model);
      !hint.empty() && (json_ || csv_ || latex_)) {
    note(hint);
  }
  if (!plot_.empty()) {
    write_file(plot_, bootstrap_ ? to_svg(model.fit, *bootstrap_) : to_svg(model.fit));
  }
  if (!save_.empty()) {
    write_file(save_, json(model));
  }
  print(result(model));
  return model;
}

void PathCommand::declare_selection(Arguments& arguments) {
  const std::string group = "Choosing a model";
  arguments
      .choice("--select", options_.select,
              {{"bic", Criterion::bic},
               {"aic", Criterion::aic},
               {"cv", Criterion::cv},
               {"none", Criterion::none}},
              "The criterion (default bic)")
      .group(group);
  arguments.add("--folds", options_.folds, "The folds of cv (default 10)").group(group);
  arguments.add("--bootstrap", resamples_, "Redo it all on this many resamples of the rows")
      .group(group);
  arguments.add("--seed", options_.seed, "The seed of random choices (default 1)").group(group);
}

void PathCommand::declare_output(Arguments& arguments, const std::string& candidate) {
  const std::string group = "Output";
  const Option json =
      arguments.flag("--json", json_, "Print the model file, which `predict` reads").group(group);
  const Option csv = arguments.flag("--csv", csv_, "Print the path as CSV").group(group);
  arguments.flag("--latex", latex_, "Print the path as a LaTeX table")
      .group(group)
      .excludes(json)
      .excludes(csv.excludes(json));
  arguments.flag("--all", all_, "Show every " + candidate + " in the table").group(group);
  arguments.add("--plot", plot_, "Draw the path").placeholder("FILE.svg").group(group);
  arguments.add("--save", save_, "Write the model file").placeholder("FILE.json").group(group);
}

Fit PathCommand::fit_with_progress(const Design& design, const Family& family) {
  ProgressLine progress;
  FitOptions options = options_;
  options.progress = [&](std::string_view stage, double done) { progress.show(stage, done); };
  Fit path = fit(design.data, family, options);
  if (resamples_) {
    bootstrap_ = bootstrap(design.data, family, path, *resamples_, options);
  }
  return path;
}

std::string PathCommand::json(const Model& model) const {
  return bootstrap_ ? to_json(model, *bootstrap_) : to_json(model);
}

std::string PathCommand::result(const Model& model) const {
  if (json_) {
    return json(model);
  }
  if (csv_) {
    return to_csv(model.fit);
  }
  if (latex_) {
    return to_latex(model.fit);
  }
  const std::string text = to_text(model, all_ ? Detail::all : Detail::screen);
  return bootstrap_ ? text + '\n' + to_text(*bootstrap_) : text;
}

}  // namespace helars::cli
