test_that("a saved fit of a new family predicts in another process", {
  halphen <- helars_family("halphen", c(0, Inf), expression(y, 1 / y))
  fit <- helars(mpg ~ wt + hp, mtcars, halphen)
  file <- tempfile()
  saveRDS(fit, file)
  code <- sprintf("library(helars); cat(format(fitted(readRDS('%s'))[1], digits = 15))", file)
  other <- system2(file.path(R.home("bin"), "Rscript"), c("-e", shQuote(code)), stdout = TRUE,
                   env = "R_TESTS=")
  expect_equal(as.numeric(other), fitted(fit)[[1]])
})

test_that("update changes the formula or an option", {
  fit <- helars(mpg ~ ., mtcars[1:5], Gamma("log"))
  expect_setequal(update(fit, . ~ . - cyl)$order, c("disp", "hp", "drat"))
  expect_equal(update(fit, select = "aic")$criterion, "aic")
})

test_that("the columns of a wide matrix are candidates of the lasso", {
  set.seed(1)
  x <- matrix(rnorm(40 * 300), 40)
  y <- 3 * x[, 7] - 3 * x[, 250] + x[, 1] + rnorm(40)
  fit <- suppressWarnings(helars(y ~ x + offset(x[, 1]), whole_terms = FALSE, method = "lasso"))
  expect_equal(names(which(coef(fit) != 0)), c("(Intercept)", "x7", "x250"))
  own <- lm(y ~ x[, c(7, 250)], offset = x[, 1])
  expect_equal(predict(fit, list(x = x[1:2, ])), fitted(own)[1:2])
  chosen <- coef(fit) != 0
  expect_equal(vcov(fit)[chosen, chosen], vcov(own) * 37 / 40, ignore_attr = TRUE, tolerance = 1e-6)
  expect_setequal(update(fit, method = "helars", screen = 2)$order, c("x7", "x250"))
  expect_error(helars(y ~ x), "`screen`", class = "helars_no_estimate_error")
})

test_that("simulated responses have the fitted distribution, and follow the seed", {
  fit <- helars(mpg ~ wt, mtcars, Gamma("log"))
  draws <- simulate(fit, 200, seed = 1)
  shape <- summary(fit)$extra["shape", "Estimate"]
  expect_gt(ks.test(unlist(draws / fitted(fit)), pgamma, shape, shape)$p.value, 0.01)
  expect_identical(simulate(fit, 200, seed = 1), draws)
  counts <- simulate(helars(cbind(ncases, ncontrols) ~ agegp, esoph, binomial))$sim_1
  expect_equal(unname(rowSums(counts)), esoph$ncases + esoph$ncontrols)
})

test_that("every kind of fit prints, plots and tidies", {
  pdf(NULL)
  on.exit(dev.off())
  options <- list(list(bootstrap = 5), list(method = "lasso", select = "cv"), list(select = "none"))
  for (own in options) {
    fit <- do.call(helars, c(list(mpg ~ wt + hp + qsec, quote(mtcars), "truncated-normal"), own))
    expect_output(print(fit), "qsec")
    expect_output(print(summary(fit)), "Log-likelihood")
    expect_silent(plot(fit, main = "A title", xlab = "Across"))
    expect_silent(plot(fit, "residuals"))
    expect_equal(generics::tidy(fit)$estimate, unname(coef(fit)[coef(fit) != 0]))
    expect_equal(generics::glance(fit)$BIC, BIC(fit))
  }
  expect_warning(coef(fit, step = 1), "shrunken")
  expect_error(vcov(fit), "no refit")
  fit <- helars(am ~ wt, mtcars, binomial, select = "cv", folds = 3, seed = 2)
  expect_silent(plot(fit, "criterion"))
  expect_equal(generics::tidy(fit, conf.int = TRUE, exponentiate = TRUE)$conf.low,
               unname(exp(confint(fit)[, 1])))
})

test_that("errors name the user's own rows, columns and arguments", {
  cars <- mtcars
  cars["Valiant", "mpg"] <- -1
  expect_error(helars(mpg ~ wt, cars, "gamma", subset = cyl > 4), "'mpg' is -1 in row Valiant")
  expect_error(helars(am ~ I(am + 1) + wt, cars, binomial), "fit without .*I\\(am \\+ 1\\)",
               class = "helars_no_estimate_error")
  expect_error(helars(I(wt / 10) ~ hp, cars, binomial), "with `weights`")
  expect_error(helars(mpg ~ wt, cars, keep = ~ hp), "`keep` has 'hp'")
  expect_error(helars(mpg ~ wt, cars, folds = 2.5), "`folds` must be a whole number")
  expect_error(helars(mpg ~ wt, cars, select = "BIC"), "`select` must be one of")
  expect_error(helars(mpg ~ wt - 1, cars), "no intercept")
  expect_error(coef(helars(mpg ~ wt, cars), step = 2), "from 0 to 1")
})

test_that("an interrupt or an error in the progress stops a fit, and R goes on", {
  endless <- function(progress) {
    helars(mpg ~ ., mtcars, "truncated-normal", bootstrap = 1e6, progress = progress)
  }
  interrupt <- function(stage, fraction) tools::pskill(Sys.getpid(), tools::SIGINT)
  expect_equal(tryCatch(endless(interrupt), interrupt = function(condition) "stopped"), "stopped")
  expect_error(endless(function(stage, fraction) stop("enough")), "enough")
  shown <- capture_messages(helars(mpg ~ wt, mtcars, progress = TRUE))
  expect_match(shown[1], "%")
})

test_that("forked workers fit after a threaded fit", {
  ranking <- function(family) helars(mpg ~ wt + hp + qsec, mtcars, family, threads = 2)$order
  families <- list("truncated-normal", "inverse-gaussian")
  expected <- lapply(families, ranking)
  expect_equal(parallel::mclapply(families, ranking, mc.cores = 2), expected)
})
