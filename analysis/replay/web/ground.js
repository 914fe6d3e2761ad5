// The real ground of a run, as page_ground.py packed it: scenery, zones and margins. Every dB was worked out there.

const OUTSIDE = -6; // the level of a zone, far beyond its edge

/** Interpolate in a table of `columns` columns, between the rows `below` and `above`. */
function bilinear(table, columns, below, above, rowShare, column) {
  const left = Math.min(Math.floor(column), columns - 2);
  const share = column - left;
  const first = table[below * columns + left] * (1 - share) + table[below * columns + left + 1] * share;
  const second = table[above * columns + left] * (1 - share) + table[above * columns + left + 1] * share;
  return first + rowShare * (second - first);
}

/** The same at a place in a table, or at the nearest place on its edge. */
function valueAt(table, [rows, columns], row, column) {
  row = clamp(row, 0, rows - 1);
  const below = Math.min(Math.floor(row), rows - 2);
  return bilinear(table, columns, below, below + 1, row - below, clamp(column, 0, columns - 1));
}

class Ground {
  constructor(run, description) {
    Object.assign(this, description, { run });
    this.pairCount = (this.explained * (this.explained - 1)) / 2;
    this.buildings = this.#path(this.buildingX, this.buildingY, this.buildingStarts);
    this.bridges = this.#path(this.bridgeX, this.bridgeY, this.bridgeStarts);
    this.tunnels = this.#path(this.tunnelX, this.tunnelY, this.tunnelStarts);
  }

  #path(xs, ys, starts) {
    const path = new Path2D();
    for (let part = 0; part < starts.length - 1; part++) {
      path.moveTo(xs[starts[part]], ys[starts[part]]);
      for (let i = starts[part] + 1; i < starts[part + 1]; i++) path.lineTo(xs[i], ys[i]);
    }
    return path;
  }

  get hasRelief() {
    return this.light.length > 0;
  }

  /** Draw what lies under the streets. */
  drawLand(pen, view) {
    this.#onGrid(pen, view, (pixel) => {
      const [left, bottom, right, top] = this.box;
      if (this.hasRelief) pen.drawImage(this.#shading(), left, bottom, right - left, top - bottom);
      Object.assign(pen, { fillStyle: colours.building, strokeStyle: colours.wall, lineWidth: 0.6 * pixel });
      pen.fill(this.buildings);
      pen.stroke(this.buildings);
    });
  }

  drawStructures(pen, view) {
    this.#onGrid(pen, view, (pixel) => {
      const stroke = (path, colour, width) =>
        Object.assign(pen, { strokeStyle: colour, lineWidth: width * pixel }).stroke(path);
      stroke(this.bridges, colours.faint, 3.5);
      stroke(this.bridges, colours.card, 1.5);
      pen.setLineDash([2 * pixel, 2.5 * pixel]);
      stroke(this.tunnels, colours.faint, 1.8);
    });
  }

  /** Let `draw` work in the run's own coordinates, in which it is told the size of a pixel. */
  #onGrid(pen, view, draw) {
    pen.save();
    pen.transform(view.scale, 0, 0, -view.scale, view.x(0), view.y(0));
    draw(1 / view.scale);
    pen.restore();
  }

  #shading() {
    if (this.shadedIn === colours.shadow) return this.shading;
    const [rows, columns] = this.reliefShape;
    const [dark, bright] = [colours.shadow, colours.sunlit].map((hex) => Uint8Array.from(hex.match(/\w\w/g), (byte) => parseInt(byte, 16)));
    const image = new ImageData(columns, rows);
    this.light.forEach((level, i) => {
      for (let band = 0; band < 3; band++) {
        image.data[4 * i + band] = dark[band] + ((bright[band] - dark[band]) * level) / this.lightLevels;
      }
      image.data[4 * i + 3] = level < 0 ? 0 : 255;
    });
    this.shadedIn = colours.shadow;
    this.shading = new OffscreenCanvas(columns, rows);
    this.shading.getContext("2d").putImageData(image, 0, 0);
    return this.shading;
  }

  /** In metres above the sea. */
  heightAt(x, y) {
    if (!this.hasRelief) return 0;
    const [left, bottom, right, top] = this.box;
    const [rows, columns] = this.reliefShape;
    const row = ((y - bottom) / (top - bottom)) * rows - 0.5;
    const column = ((x - left) / (right - left)) * columns - 0.5;
    return valueAt(this.heights, this.reliefShape, row, column) / this.levelsAMetre;
  }

  /** An explained agent's place, with the metres of its antenna above the sea and above the ground. */
  antenna(agent, frame) {
    const [x, y, altitude, mast] = [this.run.x, this.run.y, this.altitudes, this.masts].map((series) =>
      this.run.at(series, agent, frame),
    );
    return { x, y, altitude: altitude / this.levelsAMetre, mast: mast / this.levelsAMetre };
  }

  #holds(x, y) {
    const { box } = this;
    return x >= box[0] && y >= box[1] && x <= box[2] && y <= box[3];
  }

  /** Which picture of the jammed ground serves a frame. */
  jammedNumber(frame) {
    return this.jammedShape && this.jammedNumbers[frame];
  }

  jammedZone(frame, view) {
    if (!this.jammedShape) return null;
    const [left, bottom, right, top] = this.box;
    const [rows, columns] = this.jammedShape;
    const levels = this.jammedLevels.subarray(this.jammedNumber(frame) * rows * columns);
    const depthAt = (x, y) => {
      if (!this.#holds(x, y)) return OUTSIDE;
      const [up, across] = [(y - bottom) / (top - bottom), (x - left) / (right - left)];
      return valueAt(levels, this.jammedShape, up * (rows - 1), across * (columns - 1)) + 0.5; // they are rounded down
    };
    return sampledZone(view, depthAt, colours.jam);
  }

  /** Which picture of an agent's reach serves a frame, or null if it has none. */
  reachNumber(agent, frame) {
    const row = this.reaching.indexOf(agent);
    return row < 0 ? null : this.run.at(this.reachNumbers, row, frame);
  }

  reachZone(agent, frame, view) {
    const number = this.reachNumber(agent, frame);
    if (number === null) return null;
    const { run } = this;
    const { rings, bearings, radius } = this.fan;
    const levels = this.reachLevels.subarray(number * rings * bearings);
    const [middleX, middleY] = [run.x, run.y].map((series) => run.at(series, agent, this.reachFrames[number]));
    const depthAt = (x, y) => {
      const [east, north] = [x - middleX, y - middleY];
      const share = (Math.sqrt(east * east + north * north) * run.unit) / radius;
      if (share > 1 || !this.#holds(x, y)) return OUTSIDE;
      const bearing = ((Math.atan2(north, east) / TURN + 1) % 1) * bearings;
      const before = Math.floor(bearing);
      return bilinear(levels, rings, before, (before + 1) % bearings, bearing - before, Math.sqrt(share) * (rings - 1)) + 0.5;
    };
    return sampledZone(view, depthAt, colours.link, 70, 130);
  }

  /** The margin of each of a frame's links, in their order. */
  marginsOfLinks(frame) {
    return this.linkMargins.subarray(this.run.linkStarts[frame], this.run.linkStarts[frame + 1]);
  }

  /** The number of two agents as a pair, or -1 unless both are explained. */
  pairOf(one, other) {
    const [lower, higher] = [Math.min(one, other), Math.max(one, other)];
    return higher < this.explained ? (higher * (higher - 1)) / 2 + lower : -1;
  }

  /** The pairs of agents whose links would join the team again. */
  nearMissesAt(frame) {
    return Array.from(this.nearMisses.subarray(this.nearMissStarts[frame], this.nearMissStarts[frame + 1]), (pair) => {
      const higher = Math.floor((1 + Math.sqrt(1 + 8 * pair)) / 2);
      return [pair - (higher * (higher - 1)) / 2, higher];
    });
  }

  /** Why two agents have no link; the terms of their margin; and that margin. Null unless both are explained. */
  verdict(one, other, frame) {
    const pair = this.pairOf(one, other);
    if (pair < 0) return null;
    const cause = this.run.at(this.causes, pair, frame);
    const terms = TERMS.map((_, term) => this.run.at(this.stages, term * this.pairCount + pair, frame));
    return { cause, terms, margin: terms.reduce((sum, term) => sum + term), ...this.causeNames[cause] };
  }
}
