// A cut through the ground and the buildings between two antennas. It only illustrates: no margin comes from it.

const PROFILE_MARGIN = { left: 44, right: 8, top: 16, bottom: 16 };
const LEAST_PROFILE_METRES = 12;

function drawProfile(canvas, ground, [one, other], frame, verdict) {
  const { pen, width, height } = freshPen(canvas);
  const { left, right, top, bottom } = PROFILE_MARGIN;
  const ends = [one, other].map((agent) => ground.antenna(agent, frame));
  const [from, to] = ends;
  const landAt = (share) => ground.heightAt(from.x + share * (to.x - from.x), from.y + share * (to.y - from.y));
  const shares = Array.from({ length: 121 }, (_, i) => i / 120);
  const land = shares.map(landAt);
  ends.forEach(({ altitude, mast }, end) => (land[end * 120] = altitude - mast));
  const blocks = blocksBetween(ground, from, to);

  const lowest = Math.min(...land);
  const roofs = blocks.flatMap(({ first, last, roof }) => [landAt(first) + roof, landAt(last) + roof]);
  const highest = Math.max(...land, ...roofs, from.altitude, to.altitude, lowest + LEAST_PROFILE_METRES);
  const floor = height - bottom;
  const x = (share) => left + share * (width - left - right);
  const y = (metres) => floor - 6 - ((metres - lowest) / (highest - lowest)) * (floor - 6 - top - 4);

  paint(pen, { fill: colours.building, stroke: colours.wall }, () => {
    for (const { first, last, roof } of blocks) {
      pen.moveTo(x(first), floor);
      for (const share of [first, last]) pen.lineTo(x(share), y(landAt(share) + roof));
      pen.lineTo(x(last), floor);
    }
  });
  const surface = () => shares.forEach((share, i) => pen.lineTo(x(share), y(land[i])));
  paint(pen, { fill: colours.earth }, () => {
    surface();
    pen.lineTo(x(1), floor);
    pen.lineTo(x(0), floor);
  });
  paint(pen, { stroke: colours.faint }, surface);
  paint(pen, { stroke: causeColour(verdict.cause), width: 2, dash: verdict.cause ? MISSING_DASH : [] }, () =>
    line(pen, x(0), y(from.altitude), x(1), y(to.altitude)),
  );
  ends.forEach(({ altitude, mast }, end) => {
    paint(pen, { stroke: colours.ink }, () => line(pen, x(end), y(altitude - mast), x(end), y(altitude)));
    paint(pen, { fill: colours.agent }, () => circle(pen, x(end), y(altitude), 3));
    write(pen, shortened(ground.run.ids[end ? other : one], 18), x(end), 6, colours.ink, end ? "right" : "left");
  });

  const metres = (length) => `${grouped.format(Math.round(length) || 0)} m`;
  for (const level of [lowest, highest]) write(pen, metres(level), left - 6, y(level), colours.faint, "right");
  const length = Math.hypot(to.x - from.x, to.y - from.y) * ground.run.unit;
  write(pen, metres(length), x(0.5), height - 7, colours.faint, "center");
}

/** The stretches of a path that lie under a roof, as shares of it. */
function blocksBetween(ground, from, to) {
  const { buildingX: xs, buildingY: ys, buildingStarts: starts } = ground;
  const [east, north] = [to.x - from.x, to.y - from.y];
  const side = (i) => east * (ys[i] - from.y) - north * (xs[i] - from.x);
  // The whole line is followed, as either end may be indoors. Outlines run anticlockwise, and courtyards clockwise.
  const walls = [];
  for (let ring = 0; ring < starts.length - 1; ring++) {
    for (let i = starts[ring]; i < starts[ring + 1] - 1; i++) {
      const [tail, head] = [side(i), side(i + 1)];
      if (tail > 0 === head > 0) continue;
      const [x, y] = [xs, ys].map((axis) => axis[i] + ((axis[i + 1] - axis[i]) * tail) / (tail - head));
      const share = ((x - from.x) * east + (y - from.y) * north) / (east * east + north * north);
      walls.push({ share, roof: ground.roofs[ring] / ground.levelsAMetre, inwards: tail > 0 ? 1 : -1 });
    }
  }
  walls.sort((a, b) => a.share - b.share);

  const overhead = new Map(); // how many roofs of each height
  return walls.flatMap(({ share, roof, inwards }, i) => {
    overhead.set(roof, (overhead.get(roof) ?? 0) + inwards);
    if (!overhead.get(roof)) overhead.delete(roof);
    const [first, last] = [share, walls[i + 1]?.share ?? share].map((each) => clamp(each, 0, 1));
    return overhead.size && first < last ? [{ first, last, roof: Math.max(...overhead.keys()) }] : [];
  });
}
