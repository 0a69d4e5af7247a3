test_that("a multinomial fit is the Poisson model of its table", {
  cells <- as.data.frame(HairEyeColor)
  fit <- helars(Eye ~ Hair + Sex, cells, "multinomial", weights = Freq)
  own <- glm(Freq ~ Hair * Sex + Eye * (Hair + Sex), poisson, cells, control = precisely)
  expect_equal(coef(fit, step = 0)["HairBlond", "Blue"], coef(own)[["HairBlond:EyeBlue"]])
  expect_equal(vcov(fit, step = 0)["Green:SexFemale", "Green:SexFemale"],
               vcov(own)["SexFemale:EyeGreen", "SexFemale:EyeGreen"], tolerance = 1e-6)
  expect_equal(fit$order, c("Sex", "Hair"))
  expect_equal(colnames(fitted(fit)), levels(cells$Eye))
  expect_equal(as.character(predict(fit, data.frame(Hair = "Blond"), "class")), "Blue")
  expect_equal(levels(simulate(fit)$sim_1), levels(cells$Eye))
  expect_equal(c(cells$Freq %*% residuals(fit)), rep(0, 4))
})

test_that("several normal responses have the means of lm", {
  fit <- helars(cbind(mpg, qsec) ~ wt + hp + factor(am), mtcars)
  own <- lm(cbind(mpg, qsec) ~ wt + hp + factor(am), mtcars)
  expect_equal(fitted(fit, step = 0), fitted(own))
  expect_equal(residuals(fit, step = 0), residuals(own))
  precision <- solve(crossprod(residuals(own)) / nrow(mtcars))
  expect_equal(coef(fit, step = 0), coef(own) %*% precision)
  expect_equal(sum(predict(fit, mtcars, "log_density")), c(logLik(fit)))
  expect_equal(attr(logLik(fit, step = 0), "df"), 11)
  expect_equal(dim(simulate(fit, 2)$sim_2), c(32, 2))
  expect_equal(nrow(confint(fit)), 8)
  expect_output(print(summary(fit)), "qsec:wt")
  file <- tempfile()
  write_helars(fit, file)
  expect_equal(predict(read_helars(file), mtcars, "log_density"),
               predict(fit, mtcars, "log_density"))
  expect_error(helars(cbind(mpg, qsec) ~ wt, mtcars, "gamma"), "takes 1 response, and not 2")
})

test_that("a graph follows the program's path", {
  graph <- helars_graph(swiss[-(4:5)], "truncated-normal")
  own <- run_program("graph", as_file(swiss[-(4:5)]), "--family", "truncated-normal", "--json")
  expect_equal(graph$order, jsonlite::parse_json(own, simplifyVector = TRUE)$order)
  expect_equal(sum(graph$precision[upper.tri(graph$precision)] != 0), length(graph$edges))
  expect_output(print(graph), "precision matrix")
  file <- tempfile()
  write_helars(graph, file)
  expect_equal(read_helars(file)$precision, graph$precision)
  expect_equal(helars_graph(swiss, select = "none")$precision, solve(cov(swiss) * 46 / 47))
})

test_that("vector families give densities and draws", {
  expect_equal(dhelars(c(0, 1), "von-mises", c(2, 0)),
               exp(2 * cos(c(0, 1))) / (2 * pi * besselI(2, 0)))
  sphere <- helars_family("von-mises-fisher", dimension = 3)
  set.seed(1)
  draws <- rhelars(4000, sphere, c(0, 0, 2))
  expect_equal(mean(draws[, 3]), 1 / tanh(2) - 1 / 2, tolerance = 0.04)
  expect_equal(dhelars(c(0, 0, 1), sphere, c(0, 0, 2)), 2 * exp(2) / (4 * pi * sinh(2)))
  square <- helars_family(variable = c("u", "v"), support = list(c(0, 1), c(0, 2)),
                          statistics = c("u", "v"), linked = 2)
  expect_equal(helars_moments(square, c(1, 1))$log_normalizer, log(expm1(1) * expm1(2)))
})
