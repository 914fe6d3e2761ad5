// The ground that is jammed, for discs. Jammers' energy adds up, so it is found cell by cell and not drawn as circles.
// The threshold and the exponent are the link model's; which agents are jammed comes with the run's data.

const ENERGY_SUMS = 30_000;

/** Return a picture of the zone and its place, as arguments of `drawImage`; or null, if none is in view. */
function jammedZone(run, jammers, view) {
  const active = jammers.filter((jammer) => jammer.power > 0);
  if (!active.length || !run.jamming.threshold) return null;
  // Nothing is jammed beyond the reach that all the power would have from the nearest jammer.
  const power = active.reduce((sum, jammer) => sum + jammer.power, 0);
  const reach = ((power / run.jamming.threshold) ** (1 / run.jamming.exponent) * view.scale) / run.unit + 12;
  const xs = active.map(({ x }) => view.x(x));
  const ys = active.map(({ y }) => view.y(y));
  const [left, top] = [xs, ys].map((places) => Math.max(Math.min(...places) - reach, 0));
  const width = Math.min(Math.max(...xs) + reach, view.width) - left;
  const height = Math.min(Math.max(...ys) + reach, view.height) - top;
  if (width <= 0 || height <= 0) return null;
  const cell = clamp(Math.sqrt((width * height * active.length) / ENERGY_SUMS), 1, 6);
  const [columns, rows] = [width, height].map((length) => Math.ceil(length / cell) + 1);
  const cells = { left, top, cell, columns, rows };
  return zonePicture(jammingDepths(run, active, view, cells), cells, colours.jam);
}

/** For each cell, a number that is positive where it is jammed and falls in step with the distance from a jammer. */
function jammingDepths(run, jammers, view, { left, top, cell, columns, rows }) {
  const { threshold, exponent } = run.jamming;
  const energy = new Float64Array(columns * rows);
  const metres = run.unit / view.scale;
  for (const { x, y, power } of jammers) {
    const jammerX = view.x(x) - left;
    const jammerY = view.y(y) - top;
    for (let row = 0, i = 0; row < rows; row++) {
      const down = ((row + 0.5) * cell - jammerY) * metres;
      for (let column = 0; column < columns; column++, i++) {
        const across = ((column + 0.5) * cell - jammerX) * metres;
        const squared = across * across + down * down;
        energy[i] += power / (exponent === 2 ? squared : squared ** (exponent / 2));
      }
    }
  }
  const root = exponent === 2 ? Math.sqrt : (value) => value ** (1 / exponent);
  return energy.map((sum) => 1 - root(threshold / sum));
}
