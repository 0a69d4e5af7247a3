expect_same_path <- function(fit, program) {
  testthat::expect_equal(fit$order, program$order)
  testthat::expect_equal(fit$path$divergence, program$steps$divergence, tolerance = 1e-7)
  testthat::expect_equal(fit$step, program$selected$step)
}

test_that("each option gives the program's path", {
  diabetes <- read.csv(project_file("examples", "diabetes.csv"))
  cases <- list(
    list(list(), NULL),
    list(list(link = "log", keep = ~ AGE), c("--link", "log", "--keep", "AGE")),
    list(list(groups = list(serum = c("S1", "S2"))), c("--group", "serum=S1,S2")),
    list(list(method = "lasso"), c("--method", "lasso")),
    list(list(method = "lasso", lambda = c(10, 1)), c("--method", "lasso", "--lambda", "10,1")),
    list(list(method = "backward", select = "aic"), c("--method", "backward", "--select", "aic")),
    list(list(screen = 4, select = "cv", folds = 5, seed = 3),
         c("--screen", "4", "--select", "cv", "--folds", "5", "--seed", "3")),
    list(list(normalizer = "closed-form", tolerance = 1e-9, threads = 1), "--tolerance=1e-9")
  )
  for (case in cases) {
    fit <- do.call(helars, c(list(Y ~ ., diabetes, "truncated-normal"), case[[1]]))
    program <- program_fit(diabetes, "--response", "Y", "--family", "truncated-normal", case[[2]])
    expect_same_path(fit, program)
    expect_equal(fit$path$cv, program$steps$cross_validation$log_likelihood)
  }
})

test_that("interactions give the program's path, with a hierarchy and without", {
  table <- read.csv(project_file("examples", "hair-eye.csv"))
  options <- c("--response", "Freq", "--family", "poisson", "--interactions", "all")
  expect_same_path(helars(Freq ~ .^2, table, poisson, hierarchical = TRUE),
                   program_fit(table, options, "--hierarchical"))
  sums <- list(Hair = "contr.sum", Eye = "contr.sum", Sex = "contr.sum")
  expect_same_path(helars(Freq ~ .^2, table, poisson, contrasts = sums),
                   program_fit(table, options))
  fit <- helars(Freq ~ .^2, table, poisson, keep = ~ Sex:Hair, hierarchical = TRUE)
  expect_false("Hair:Sex" %in% fit$order)
})

test_that("the bootstrap is the program's", {
  fit <- helars(mpg ~ wt + hp + qsec, mtcars, "gamma", bootstrap = 20, seed = 5)
  program <- program_fit(mtcars[c("mpg", "wt", "hp", "qsec")], "--response", "mpg", "--family",
                         "gamma", "--bootstrap", "20", "--seed", "5")$bootstrap$covariates
  expect_equal(fit$bootstrap$table$candidate, program$name)
  expect_equal(fit$bootstrap$table$mean_rank, program$mean_rank$value)
})

test_that("the program predicts from a model that R wrote", {
  data <- transform(mtcars, box = c("auto", "manual")[am + 1], size = log(disp))
  fit <- helars(carb ~ factor(cyl) + box * wt + offset(size), data, "com-poisson", link = "log")
  file <- tempfile()
  expect_silent(write_helars(fit, file))
  program <- read.csv(text = run_program("predict", file, as_file(data), "--step", "0"))
  expect_equal(program$mean, unname(fitted(fit, step = 0)))
  expect_equal(predict(read_helars(file), data, "response", step = 0), fitted(fit, step = 0))
  expect_warning(write_helars(helars(mpg ~ log(wt), data), file), "'log(wt)'", fixed = TRUE)
})

test_that("R predicts from a model that the program wrote", {
  file <- tempfile()
  data <- as_file(warpbreaks)
  run_program("fit", data, "--response", "breaks", "--family", "negative-binomial:5",
              "--interactions", "all", "--save", file)
  fit <- read_helars(file)
  program <- read.csv(text = run_program("predict", file, data, "--type", "mean,cdf"))
  expect_equal(unname(predict(fit, warpbreaks, "response")), program$mean)
  expect_equal(unname(predict(fit, warpbreaks, "cdf")), program$cdf)
  expect_output(print(summary(fit)), "wool:tension")
  expect_error(vcov(fit), "no covariances")
  expect_error(fitted(fit), "neither data nor a formula")
  expect_error(predict(fit, data.frame(wool = "C", tension = "L", row.names = "new"), step = 0),
               "row new of column 'wool' is 'C'")
  old <- read_helars(project_file("tests", "data", "model-format-1.json"))
  expect_equal(nrow(old$path), length(old$order) + 1)
})

test_that("the lines of the README and of the manual run", {
  for (page in c(project_file("README.md"), project_file("docs", "r-and-python.md"))) {
    lines <- readLines(page)
    first <- match("```r", lines)
    code <- lines[(first + 1):(first + match("```", lines[-seq_len(first)]) - 1)]
    before <- setwd(project_file())
    pdf(NULL)
    expect_output(source(exprs = parse(text = code), local = new.env(), print.eval = TRUE),
                  "Intercept")
    dev.off()
    setwd(before)
  }
})
