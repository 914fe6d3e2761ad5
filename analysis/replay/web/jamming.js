// The ground that is jammed. Jammers' energy adds up, so it is found cell by cell and not drawn as circles.

const ENERGY_SUMS = 250_000;

function drawJammedZone(pen, run, jammers, view) {
  const active = jammers.filter((jammer) => jammer.power > 0);
  if (!active.length || !view.width || !view.height) return;
  const cell = clamp(Math.sqrt((view.width * view.height * active.length) / ENERGY_SUMS), 2, 12);
  const [columns, rows] = [view.width, view.height].map((length) => Math.ceil(length / cell) + 1);
  const margin = jammingMargins(run, active, view, cell, columns, rows);
  const image = new ImageData(columns, rows);
  for (let row = 0; row < rows - 1; row++) {
    for (let i = row * columns; i < (row + 1) * columns - 1; i++) {
      const [across, down] = [margin[i + 1] - margin[i], margin[i + columns] - margin[i]];
      const cellsInside = -margin[i] / (Math.sqrt(across * across + down * down) || 1e-9);
      image.data[4 * i + 3] = 36 * clamp(cellsInside + 0.5, 0, 1) + 110 * Math.max(0, 1 - Math.abs(cellsInside));
    }
  }
  const stencil = new OffscreenCanvas(columns, rows).getContext("2d");
  stencil.putImageData(image, 0, 0);
  Object.assign(stencil, { globalCompositeOperation: "source-in", fillStyle: colours.jam }).fillRect(0, 0, columns, rows);
  pen.drawImage(stencil.canvas, 0, 0, columns * cell, rows * cell);
}

/** For each cell, a number that is negative where it is jammed and grows in step with the distance from a jammer. */
function jammingMargins(run, jammers, view, cell, columns, rows) {
  const { threshold, exponent } = run.jamming;
  const energy = new Float64Array(columns * rows);
  const metres = run.unit / view.scale;
  for (const { x, y, power } of jammers) {
    const [left, top] = [view.x(x), view.y(y)];
    for (let row = 0, i = 0; row < rows; row++) {
      const down = ((row + 0.5) * cell - top) * metres;
      for (let column = 0; column < columns; column++, i++) {
        const across = ((column + 0.5) * cell - left) * metres;
        const squared = across * across + down * down;
        energy[i] += power / (exponent === 2 ? squared : squared ** (exponent / 2));
      }
    }
  }
  return energy.map((sum) => (exponent === 2 ? Math.sqrt(threshold / sum) : (threshold / sum) ** (1 / exponent)) - 1);
}
