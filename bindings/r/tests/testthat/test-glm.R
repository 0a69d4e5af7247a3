test_that("the full model has glm's coefficients, predictions and residuals in each family", {
  families <- list(
    gaussian(), gaussian("log"), Gamma(), Gamma("log"), inverse.gaussian(), poisson(),
    poisson("sqrt"), MASS::negative.binomial(2.5)
  )
  for (family in families) {
    fit <- helars(breaks ~ wool * tension, warpbreaks, family)
    own <- glm(breaks ~ wool * tension, family, warpbreaks, control = precisely)
    expect_equal(coef(fit, step = 0), coef(own), tolerance = 1e-6)
    expect_equal(predict(fit, step = 0), predict(own), tolerance = 1e-7)
    expect_equal(fitted(fit, step = 0), fitted(own), tolerance = 1e-7)
    for (type in c("deviance", "pearson", "response")) {
      expect_equal(residuals(fit, type, step = 0), residuals(own, type), tolerance = 1e-6)
    }
  }
})

test_that("successes and failures give glm's covariance and likelihood under each link", {
  for (link in c("logit", "probit", "cloglog", "cauchit")) {
    formula <- cbind(ncases, ncontrols) ~ agegp + tobgp + alcgp
    fit <- helars(formula, esoph, binomial(link))
    own <- glm(formula, binomial(link), esoph, control = precisely)
    expect_equal(coef(fit, step = 0), coef(own), tolerance = 1e-5)
    expect_equal(vcov(fit, step = 0), vcov(own), tolerance = 1e-5)
    expect_equal(logLik(fit, step = 0), logLik(own), tolerance = 1e-9)
    expect_equal(confint(fit, step = 0), confint.default(own), tolerance = 1e-5)
  }
})

test_that("the chosen step is glm's fit of the terms that are left", {
  fit <- helars(case ~ age + parity + education + spontaneous + induced, infert, binomial)
  own <- glm(reformulate(tail(fit$order, -fit$step), "case"), binomial, infert, control = precisely)
  terms <- names(coef(own))
  expect_equal(coef(fit)[terms], coef(own), tolerance = 1e-7)
  expect_true(all(coef(fit)[setdiff(names(coef(fit)), terms)] == 0))
  expect_equal(coef(summary(fit))[terms, ], coef(summary(own)), tolerance = 1e-6)
  expect_equal(BIC(fit), BIC(own))
  expect_equal(fit$path$bic[fit$step + 1], BIC(own))
  used <- infert[1:5, all.vars(formula(own))[-1], drop = FALSE]
  for (type in c("link", "response")) {
    expect_equal(predict(fit, used, type, se.fit = TRUE),
                 predict(own, used, type, se.fit = TRUE)[1:2], tolerance = 1e-6)
  }
})

test_that("weights, subsets, offsets, contrasts, splines and missing values are glm's", {
  air <- transform(airquality, Month = factor(Month), copies = Day %% 3, hot = Temp > 80)
  arguments <- list(
    Ozone ~ splines::ns(Wind, 3) + log(Solar.R) + Month + hot + Month:Temp + offset(Day / 50),
    data = quote(air), family = poisson, weights = quote(copies), subset = quote(Month != 6),
    na.action = na.exclude, contrasts = list(Month = "contr.sum"), offset = quote(log(Temp))
  )
  fit <- do.call(helars, arguments)
  own <- do.call(glm, c(arguments, control = list(precisely)))
  expect_setequal(fit$order, attr(terms(own), "term.labels"))
  expect_equal(coef(fit, step = 0), coef(own), tolerance = 1e-7)
  expect_equal(fitted(fit, step = 0), fitted(own), tolerance = 1e-7)
  expect_equal(residuals(fit, step = 0), residuals(own), tolerance = 1e-6)
  expect_equal(c(logLik(fit, step = 0)), c(logLik(own)))
  expect_equal(nobs(fit), nobs(own))
  expect_equal(weights(fit), weights(own), ignore_attr = TRUE)
  new <- air[c(1, 2, 70, 150), ]
  expect_equal(predict(fit, new, step = 0), predict(own, new), tolerance = 1e-7)
})

test_that("odd names, factor responses, redundant columns and empty formulas are as in glm", {
  cars <- data.frame(`gear box` = factor(mtcars$am, labels = c("auto", "manual")),
                     `weight (t)` = mtcars$wt, twice = 2 * mtcars$wt, check.names = FALSE)
  expect_warning(fit <- helars(`gear box` ~ ., cars, "binomial"), "'twice' is dropped")
  own <- glm(`gear box` ~ ., binomial, cars, epsilon = 1e-10)
  expect_equal(coef(fit), coef(own), tolerance = 1e-7)
  expect_equal(vcov(fit), vcov(own), tolerance = 1e-6)
  expect_equal(fit$order, "`weight (t)`")
  expect_equal(levels(simulate(fit)$sim_1), c("auto", "manual"))
  expect_equal(predict(fit, cars[1, ], "log_density"), log(fitted(own)[1]), tolerance = 1e-7)
  empty <- helars(mpg ~ 1, mtcars)
  expect_equal(predict(empty, mtcars[1:2, ]), predict(lm(mpg ~ 1, mtcars), mtcars[1:2, ]))
})

test_that("the Gaussian dispersion is the maximum-likelihood one", {
  fit <- helars(mpg ~ wt + hp, mtcars)
  own <- lm(mpg ~ wt + hp, mtcars)
  expect_equal(vcov(fit, step = 0), vcov(own) * 29 / 32, tolerance = 1e-7)
  expect_equal(AIC(logLik(fit, step = 0)), AIC(own))
  expect_equal(residuals(fit, "quantile", step = 0), resid(own) / sqrt(mean(resid(own)^2)),
               tolerance = 1e-7)
})
