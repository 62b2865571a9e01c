# Writes gstat_answers.json, which the tests compare with. From the repository's root:
#     Rscript tests/kriging/gstat_answers.R
suppressMessages(library(gstat))
walker <- read.csv("geonb/datasets/files/walker_lake.csv")
meuse <- read.csv("geonb/datasets/files/meuse.csv")
nodes <- read.csv("geonb/datasets/files/meuse_grid.csv.gz")[c(1, 500, 1500, 2500, 3103), ]
# Walker Lake lifted into 3D, by an elevation that is the same in any language.
walker$Z <- (walker$Id * 37) %% 101 / 2
at <- data.frame(X = c(50.31, 130.77, 200.13, 3.9), Y = c(50.62, 150.29, 250.57, 297.4), Z = c(7.3, 22.1, 31.9, 44.4))

nested <- vgm(45000, "Sph", 150, anis = c(166, 1 / 3), add.to = vgm(40000, "Sph", 30, 22000, anis = c(166, 25 / 30)))
tilted <- vgm(70000, "Exp", 30, 22000, anis = c(166, 340, 25, 0.5, 0.25))
answers <- list()
keep <- function(name, result) answers[[name]] <<- c(result$var1.pred, result$var1.var)
plane <- function(name, formula = V ~ 1, model = nested, ...)
  keep(name, krige(formula, ~ X + Y, walker, at, model, debug.level = 0, ...))
space <- function(name, formula = V ~ 1, ...)
  keep(name, krige(formula, ~ X + Y + Z, walker, at, tilted, debug.level = 0, ...))

plane("ordinary")
plane("simple", beta = 280)
plane("nearest", nmax = 16)
plane("simple nearest", beta = 280, nmax = 16)
plane("radius", maxdist = 30)
plane("quadrants", maxdist = 60, omax = 3)
plane("linear drift", V ~ X + Y)
plane("quadratic drift", V ~ X + Y + I(X^2) + I(X * Y) + I(Y^2))
plane("linear drift nearest", V ~ X + Y, nmax = 20)
plane("block", block = c(10, 6))
plane("simple block", block = c(10, 6), beta = 280)
plane("block nearest", block = c(10, 6), nmax = 16)
plane("block with drift", V ~ X + Y, block = c(10, 6))
plane("exponential", model = vgm(70000, "Exp", 15, 22000))
plane("gaussian", model = vgm(60000, "Gau", 30 / sqrt(3), 32000))
plane("matern", model = vgm(60000, "Mat", 9, 32000, kappa = 1.3))
plane("hole", model = vgm(50000, "Wav", 25, 42000))
plane("power", model = vgm(9000, "Pow", 0.5, 12000))
plane("linear nearest", model = vgm(1500, "Lin", 0, 22000), nmax = 16)
plane("indicator", I(V > 500) ~ 1, vgm(0.15, "Sph", 40, 0.08))
space("3D")
space("3D nearest", nmax = 24)
space("3D drift", V ~ X + Y + Z)
space("3D block", block = c(10, 6, 4))
space("3D octants", maxdist = 70, omax = 2)

residual <- vgm(0.149, "Sph", 700, 0.0674)
keep("external", krige(log(zinc) ~ sqrt(dist), ~ x + y, meuse, nodes, residual, debug.level = 0))
keep("external nearest", krige(log(zinc) ~ sqrt(dist), ~ x + y, meuse, nodes, residual, nmax = 25, debug.level = 0))
answers[["external cross-validation"]] <- krige.cv(log(zinc) ~ sqrt(dist), ~ x + y, meuse, residual, verbose = FALSE)$var1.pred[1:8]

lags <- function(name, formula, ...) {
  v <- variogram(formula, ~ x + y, meuse, ...)
  answers[[name]] <<- c(v$np, v$dist, v$gamma)
}
lags("variogram", zinc ~ 1, width = 100, cutoff = 1000)
lags("directions", zinc ~ 1, width = 150, cutoff = 900, alpha = c(40, 130), tol.hor = 22.5)
lags("edges", zinc ~ 1, boundaries = c(0, 80, 200, 500, 1200))
lags("cressie", zinc ~ 1, width = 100, cutoff = 1000, cressie = TRUE)
lags("residuals", log(zinc) ~ sqrt(dist), width = 100, cutoff = 1000)
lags("drift residuals", zinc ~ x + y, width = 100, cutoff = 1000)

lines <- sapply(names(answers), function(name)
  sprintf('  "%s": [%s]', name, paste(sprintf("%.15g", answers[[name]]), collapse = ", ")))
writeLines(c("{", paste(lines, collapse = ",\n"), "}"), "tests/kriging/gstat_answers.json")
