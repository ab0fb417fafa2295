"""The paper's two teams at full size, beside the values of a separate round-by-round program.

python benchmarks/reference.py
"""

from measuring import print_header, print_row

from teamsim import sim

# Each case's arguments, and that program's phases, regret and violation where it was run.
CASES = [
    ("paper-small", {"replications": 50}, "16 / 32,200 / 865"),
    ("paper-small", {"replications": 50, "horizon": 100_000}, "8 / 20,300 / 299"),
    ("paper-small", {"replications": 50, "alpha": 1}, ""),
    ("paper-small", {"replications": 50, "oracle": "local-ratio"}, ""),
    ("paper-large", {"replications": 10}, "117 / 4,900,000 / 134,000"),
    ("paper-large", {"replications": 10, "alpha": 0.05}, "135 / 7,700,000 / 3,600,000"),
]


def spelled(estimate):
    return f"{estimate.mean:,.0f} ± {estimate.ci_high - estimate.mean:,.0f}"


def main():
    metrics = ("phases", "regret", "approx_regret", "violation")
    print_header("Case", "`optimal_rate`", *(f"`{name}`" for name in metrics), "Reference")
    for scenario, options, reference in CASES:
        result = sim.run(scenario, **options)
        name = ", ".join([f"`{scenario}`", *(f"{key} {value}" for key, value in options.items())])
        figures = (spelled(result.metrics[metric]) for metric in metrics)
        print_row(name, f"{result.optimal_rate:.7g}", *figures, reference)


if __name__ == "__main__":
    main()
