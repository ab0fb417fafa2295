# The second case study of Wei, Srivastava and Gupta, arXiv 2510.16221.
description: The paper's large team at alpha 0.5
scenario: paper-large
replications: 50
metrics: [violation, regret, approx_regret]
plots:
  large-violation:
    title: Violation of the large team, alpha = 0.5
    metrics: violation
    time: log
  large-approximate-regret:
    title: Approximate regret of the large team, alpha = 0.5
    metrics: approx_regret
