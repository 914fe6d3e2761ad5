// Zones on the map, such as jammed ground. They are found cell by cell, and drawn with a smooth edge.

/**
 * Return a picture of the cells whose `depth` is positive, and its place, as arguments of `drawImage`.
 * The opacities within the zone and of its edge are out of 255.
 */
function zonePicture(depth, { left, top, cell, columns, rows }, colour, within = 36, edge = 110) {
  const image = new ImageData(columns, rows);
  for (let row = 0; row < rows - 1; row++) {
    for (let i = row * columns; i < (row + 1) * columns - 1; i++) {
      const sides = (depth[i - 1] > 0) + (depth[i + 1] > 0) + (depth[i - columns] > 0) + (depth[i + columns] > 0);
      if (sides === 4 * (depth[i] > 0)) {
        image.data[4 * i + 3] = sides && within; // the edge is not here
        continue;
      }
      const across = depth[i + 1] - depth[i];
      const down = depth[i + columns] - depth[i];
      const cellsInside = depth[i] / (Math.sqrt(across * across + down * down) || 1e-9);
      image.data[4 * i + 3] = within * clamp(cellsInside + 0.5, 0, 1) + edge * Math.max(0, 1 - Math.abs(cellsInside));
    }
  }
  const stencil = new OffscreenCanvas(columns, rows).getContext("2d");
  stencil.putImageData(image, 0, 0);
  Object.assign(stencil, { globalCompositeOperation: "source-in", fillStyle: colour });
  stencil.fillRect(0, 0, columns, rows);
  return [stencil.canvas.transferToImageBitmap(), left, top, columns * cell, rows * cell];
}

const ZONE_CELLS = 120_000;

/** The same for the whole view, where `depthAt` takes a point of the run's grid. */
function sampledZone(view, depthAt, ...look) {
  const cell = Math.max(Math.sqrt((view.width * view.height) / ZONE_CELLS), 1);
  const [columns, rows] = [view.width, view.height].map((length) => Math.ceil(length / cell) + 1);
  const depth = new Float32Array(columns * rows);
  const [west, north] = [-view.x(0) / view.scale, view.y(0) / view.scale];
  const pitch = cell / view.scale;
  for (let row = 0, i = 0; row < rows; row++) {
    for (let column = 0; column < columns; column++, i++) {
      depth[i] = depthAt(west + (column + 0.5) * pitch, north - (row + 0.5) * pitch);
    }
  }
  return zonePicture(depth, { left: 0, top: 0, cell, columns, rows }, ...look);
}
