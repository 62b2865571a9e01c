# gstat's way of doing each workload: Rscript gstat.R WORKLOAD DATA.csv NODES OUTPUT.csv
suppressMessages(library(gstat))
arguments <- commandArgs(trailingOnly = TRUE)
data <- read.csv(arguments[2])
axis <- seq(0, 1000, length.out = as.integer(arguments[3]))
model <- vgm(0.9, "Sph", 200, 0.1)

seconds <- system.time(answer <- switch(arguments[1],
  variogram = variogram(v ~ 1, ~ x + y, data, width = 20, cutoff = 300)$gamma,
  nearest = {
    nodes <- expand.grid(x = axis, y = axis)
    result <- krige(v ~ 1, ~ x + y, data, nodes, model, nmax = 32, debug.level = 0)
    c(result$var1.pred, result$var1.var)
  }
))[["elapsed"]]
writeLines(sprintf("%.17g", c(seconds, answer)), arguments[4])
