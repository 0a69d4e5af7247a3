test_that("the distribution functions are R's own where R has them", {
  x <- c(a = 0.2, b = 1, c = 7)
  expect_equal(dhelars(x, "gamma", c(-2, 1.5)), dgamma(x, 2.5, 2))
  expect_equal(phelars(x, "lognormal", c(1, -0.5), lower.tail = FALSE), plnorm(x, 1, 1, FALSE))
  expect_equal(qhelars(c(0, 0.3, NA, 1), "beta", c(2, 5)), qbeta(c(0, 0.3, NA, 1), 2, 3))
  expect_equal(dhelars(0:4, "com-poisson", c(log(3), -1), log = TRUE), dpois(0:4, 3, log = TRUE))
  expect_equal(dhelars(2, poisson, log(1:3)), dpois(2, 1:3))
  expect_equal(phelars(1, "normal", cbind(0:2, -0.5)), pnorm(1, 0:2))
  expect_equal(phelars(c(-Inf, -1, Inf), "exp-poly:3", c(0, 0, -1)), c(0, 0, 1))
  expect_equal(dhelars(numeric(), "poisson", 0), numeric())
})

test_that("a family from its density has the right draws and moments", {
  weibull <- helars_family("weibull", c(0, Inf), ~ y^k, quote(k * y^(k - 1)),
                           constants = list(k = 1.5))
  set.seed(1)
  draws <- rhelars(50, weibull, -1)
  set.seed(1)
  expect_equal(draws, qweibull(runif(50), 1.5))
  expect_equal(helars_moments(weibull, -4)$log_normalizer, -log(4))
  counts <- helars_family(support = c(0, Inf), statistics = "y", base = ~ 1 / factorial(y),
                          discrete = TRUE)
  expect_equal(coef(helars(carb ~ hp, mtcars, counts), step = 0),
               coef(glm(carb ~ hp, poisson, mtcars)), tolerance = 1e-6)
  expect_output(print(counts), "whole numbers")
})

test_that("a family from its ideal gives the built-in one's path", {
  ideal <- helars_family(
    support = c(0, Inf), statistics = c("y", "y^2"), domain = "b < 0",
    operators = c("Db - Da^2", "a + 2*b*Da = -1"),
    start = list(at = c(0, -1), values = list("1" = "sqrt(pi)/2"))
  )
  formula <- stack.loss ~ Acid.Conc.
  expect_equal(coef(helars(formula, stackloss, ideal), step = 0, extra = TRUE),
               coef(helars(formula, stackloss, "truncated-normal"), step = 0, extra = TRUE),
               tolerance = 1e-6)
})

test_that("a wrong family is refused with its cause", {
  expect_error(helars_family("truncated-nromal"), "truncated-normal", class = "helars_input_error")
  expect_error(helars_family(support = 0:1, statistics = "z"), "^'statistics.*z")
  expect_error(helars(carb ~ hp, mtcars, quasipoisson), "no likelihood")
  expect_error(dhelars(1, "gamma", c(1, 1)), "outside the domain")
  expect_error(dhelars(1, "gamma", 1), "needs 2")
  expect_true("com-poisson" %in% helars_families()$name)
})
