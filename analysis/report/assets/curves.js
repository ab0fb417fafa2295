// Regret and violation.

onSwitch("scale", (scale) => {
  for (const [metric, curve] of Object.entries(DATA.curves)) {
    const colour = metric === "regret" ? BLUE : RED;
    const traces = curve.low || !curve.own ? banded(curve, colour, curve.low ? "mean" : metric) : [];
    if (curve.own && curve.low) {
      traces.push(line(curve.own_time, curve.own, INK, `replication ${DATA.replication}`, { width: 1 }));
    } else if (curve.own) {
      traces.push(line(curve.own_time, curve.own, colour, metric));
    }
    drawTotals(metric, traces, scale);
  }
});
