// Each variant's totals over time.

onSwitch("scale", (scale) => {
  DATA.curves.forEach((chart, position) => {
    const traces = chart.lines.flatMap((curve) => banded(curve, curve.colour, curve.name));
    drawTotals(`curve-${position}`, traces, scale);
  });
});
