#include <helars/study/bootstrap.hpp>

#include <fmt/core.h>
#include <helars/core/detail/text.hpp>
#include <helars/io/detail/text_table.hpp>
#include <helars/io/report.hpp>

#include "rank_chart.hpp"
#include "wording.hpp"

namespace helars {

namespace {

std::string stability_table(const Stability& stability) {
  const bool selects = stability.covariates.front().selected.has_value();
  std::vector<detail::TextTable::Heading> headings{
      {"rank"}, {"covariate", detail::Align::left}, {"same rank"}, {"median"}, {"90% within"}};
  if (selects) {
    headings.push_back({"chosen"});
  }
  detail::TextTable table(headings);
  for (std::size_t j = 0; j < stability.covariates.size(); ++j) {
    const CovariateStability& covariate = stability.covariates[j];
    std::vector<std::string> cells{
        std::to_string(j + 1), detail::abbreviate(covariate.name, 28),
        detail::percent_text(covariate.rank_shares[j]),
        std::to_string(covariate.rank_quantile(0.5)),
        fmt::format("{} to {}", covariate.rank_quantile(0.05), covariate.rank_quantile(0.95))};
    if (selects) {
      cells.push_back(detail::percent_text(covariate.selected));
    }
    table.add_row(std::move(cells));
  }
  return table.text(2);
}

std::string dropped_text(const Bootstrap& result) {
  std::vector<std::string> dropped;
  for (const CovariateStability& covariate : result.stability.covariates) {
    if (covariate.dropped > 0) {
      dropped.push_back(
          fmt::format("{} in {}", detail::in_quotes(covariate.name), covariate.dropped));
    }
  }
  if (dropped.empty()) {
    return "";
  }
  return detail::wrap(
      fmt::format("{} in some replicates, and ranked last there: {}.",
                  result.picked_by_lasso ? "Not picked by the lasso" : "Constant or redundant",
                  detail::list_of(dropped)));
}

}  // namespace

std::string to_text(const Bootstrap& result) {
  const Stability& stability = result.stability;
  std::string text =
      fmt::format("Bootstrap: {}, seed {}\n\n", detail::replicates_text(stability), result.seed);
  if (!stability.covariates.empty()) {
    text += stability_table(stability) + '\n';
    text += detail::wrap(
        "Rank 1 is the last to leave. Shares are among the replicates with an estimate, ± their "
        "Monte Carlo standard error.");
  }
  if (result.same_model) {
    text += fmt::format("Exactly the suggested model was chosen in {}.\n",
                        detail::percent_text(result.same_model));
  }
  return text + dropped_text(result) + detail::failures_text(stability);
}

std::string to_svg(const Bootstrap& result) {
  constexpr double margin = 20;
  const std::string title = "Bootstrap: how often each rank was taken (%)";
  const detail::RankChart chart(result.stability, title);
  detail::svg::Canvas canvas(chart.width() + 2 * margin, chart.height() + 2 * margin, title);
  chart.draw(canvas, {margin, margin});
  return canvas.document();
}

std::string to_svg(const Fit& fit, const Bootstrap& result) {
  return detail::svg::stack(to_svg(fit), to_svg(result), "The path and its bootstrap");
}

}  // namespace helars
