# The first case study of Wei, Srivastava and Gupta, arXiv 2510.16221. The baseline's oracle is exact.
description: The paper's small team, exact and at alpha 0.1, 0.5 and 1
scenario: paper-small
replications: 50
metrics: [violation, regret, approx_regret]
variants:
  alpha-0.1: {planner.alpha: 0.1}
  alpha-0.5: {planner.alpha: 0.5}
  alpha-1: {planner.alpha: 1}
  local-ratio: {planner.oracle: local-ratio}    # alpha is 1, by another algorithm
plots:
  small-exact-violation:
    title: Violation of the small team, exact oracle
    variants: baseline
    metrics: violation
    time: log
  small-exact-regret:
    title: Regret of the small team, exact oracle
    variants: baseline
    metrics: regret
    time: log
  small-approximate-violation:
    title: Violation of the small team, alpha = 1
    variants: [alpha-1, local-ratio]
    metrics: violation
    time: log
  small-approximate-regret:
    title: Exact and approximate regret of the small team, alpha = 1
    variants: alpha-1
    metrics: [regret, approx_regret]
