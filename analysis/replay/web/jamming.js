// The ground that is jammed. Jammers' energy adds up, so it is found cell by cell and not drawn as circles.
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
  const margin = jammingMargins(run, active, view, { left, top, cell, columns, rows });
  const image = new ImageData(columns, rows);
  for (let row = 0; row < rows - 1; row++) {
    for (let i = row * columns; i < (row + 1) * columns - 1; i++) {
      const across = margin[i + 1] - margin[i];
      const down = margin[i + columns] - margin[i];
      const cellsInside = -margin[i] / (Math.sqrt(across * across + down * down) || 1e-9);
      image.data[4 * i + 3] = 36 * clamp(cellsInside + 0.5, 0, 1) + 110 * Math.max(0, 1 - Math.abs(cellsInside));
    }
  }
  const stencil = new OffscreenCanvas(columns, rows).getContext("2d");
  stencil.putImageData(image, 0, 0);
  Object.assign(stencil, { globalCompositeOperation: "source-in", fillStyle: colours.jam }).fillRect(
    0,
    0,
    columns,
    rows,
  );
  return [stencil.canvas.transferToImageBitmap(), left, top, columns * cell, rows * cell];
}

/** For each cell, a number that is negative where it is jammed and grows in step with the distance from a jammer. */
function jammingMargins(run, jammers, view, { left, top, cell, columns, rows }) {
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
  return energy.map((sum) => root(threshold / sum) - 1);
}
