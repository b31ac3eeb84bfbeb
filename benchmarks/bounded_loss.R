# The bounded-loss study in plain scalar base R: one replication, budget and label at a time.
# Usage: Rscript bounded_loss.R REPLICATIONS. Prints RE by method and budget.

replications <- as.integer(commandArgs(trailingOnly = TRUE)[1])
budgets <- c(100, 200, 400, 600, 1000, 2000)
sizes <- c(50000, 30000, 15000, 4000, 1000)
means <- c(0.20, 0.25, 0.35, 0.50, 0.65)
sds <- c(0.08, 0.12, 0.18, 0.25, 0.32)
strata <- length(sizes)
shares <- sizes / sum(sizes)

set.seed(1)
concentration <- means * (1 - means) / sds^2 - 1
population <- Map(rbeta, sizes, means * concentration, (1 - means) * concentration)
truth <- mean(unlist(population))

best <- function(priority, counts) {
  priority[counts >= sizes] <- -Inf
  tied <- which(priority == max(priority))
  if (length(tied) == 1) tied else sample(tied, 1)
}

gain <- function(variances, counts) shares^2 * variances / (counts * (counts + 1))

allocate <- function(variances, budget) {
  counts <- rep(2, strata)
  while (sum(counts) < budget) {
    h <- best(gain(variances, counts), counts)
    counts[h] <- counts[h] + 1
  }
  counts
}

estimate <- function(units, counts) {
  sum(shares * mapply(function(y, n) mean(y[1:n]), units, counts))
}

project <- function(point) {
  sorted <- sort.int(point, decreasing = TRUE, method = "quick")
  shifts <- (cumsum(sorted) - 1) / seq_along(point)
  pmax(point - shifts[max(which(sorted > shifts))], 0)
}

adaptive <- function(method, units, budget) {
  counts <- rep(2, strata)
  centres <- sapply(units, function(y) mean(y[1:2]))
  squares <- sapply(units, function(y) var(y[1:2]))
  iterate <- rep(1 / strata, strata)
  for (step in (2 * strata + 1):budget) {
    if (method == "ts_neyman") {
      h <- best(gain((2 * 0.25 + squares) / rchisq(strata, 2 + counts - 1), counts), counts)
    } else if (method == "plugin_greedy") {
      h <- best(gain(squares / (counts - 1), counts), counts)
    } else {
      least <- min(1 / (2 * strata), 0.5 / sqrt(step))
      chances <- (1 - strata * least) * iterate + least
      h <- sample.int(strata, 1, prob = chances * (counts < sizes))
      slope <- (1 - strata * least) * shares^2 * squares / (counts - 1) / chances^2
      iterate <- project(iterate + 0.3 / sqrt(budget) * slope)
    }
    counts[h] <- counts[h] + 1
    deviation <- units[[h]][counts[h]] - centres[h]
    centres[h] <- centres[h] + deviation / counts[h]
    squares[h] <- squares[h] + deviation^2 * (counts[h] - 1) / counts[h]
  }
  sum(shares * centres)
}

for (budget in budgets) {
  oracle <- allocate(sapply(population, var), budget)
  errors <- replicate(replications, {
    units <- lapply(population, function(y) sample(y, min(budget, length(y))))
    pilot <- sapply(units, function(y) var(y[1:2]))
    c(
      oracle = estimate(units, oracle),
      equal = estimate(units, rep(budget / strata, strata)),
      two_stage = estimate(units, allocate(pilot, budget)),
      sapply(c("plugin_greedy", "h_clip_ogd", "ts_neyman"), adaptive, units, budget)
    ) - truth
  })
  mse <- rowMeans(errors^2)
  cat(budget, sprintf("%s %.3f", names(mse), mse / mse["oracle"]), "\n")
}
