// One run's data, as page.py packed it. A frame is a step that the replay holds; coordinates are on its grid.

const LINKED = 0;
const ALONE = 1;
const JAMMED = 2;
const DEAD = 3;

async function unpack(text) {
  const letters = atob(text);
  const deflated = new Uint8Array(letters.length);
  for (let i = 0; i < letters.length; i++) deflated[i] = letters.charCodeAt(i);
  const stream = new Blob([deflated]).stream().pipeThrough(new DecompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(stream).arrayBuffer());
  const count = bytes.length / 4;
  const values = new Int32Array(count);
  for (let i = 0, value = 0; i < count; i++) {
    const change = bytes[i] | (bytes[count + i] << 8) | (bytes[2 * count + i] << 16) | (bytes[3 * count + i] << 24);
    values[i] = value = (value + ((change >>> 1) ^ -(change & 1))) | 0;
  }
  return values;
}

async function withSeries({ packed, ...description }) {
  for (const [name, text] of Object.entries(packed)) description[name] = await unpack(text);
  return description;
}

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

/** The index of the last of the rising `values` that is at most `wanted`. */
function lastAtMost(values, wanted) {
  let [low, high] = [0, values.length - 1];
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (values[middle] <= wanted) low = middle;
    else high = middle - 1;
  }
  return low;
}

class Run {
  static async load(description) {
    const run = Object.assign(new Run(), await withSeries(description));
    if (run.ground) run.ground = new Ground(run, await withSeries(run.ground));
    run.lastStep = run.steps.at(-1);
    return run;
  }

  /** Where a time falls: between two frames, and nearest to one, of which `phase` has passed. */
  momentAt(seconds) {
    const step = clamp(seconds / this.stepSeconds, 0, this.lastStep);
    const before = lastAtMost(this.steps, step);
    const after = Math.min(before + 1, this.steps.length - 1);
    const share = after > before ? (step - this.steps[before]) / (this.steps[after] - this.steps[before]) : 0;
    return {
      step: Math.round(step),
      before,
      after,
      share,
      frame: share < 0.5 ? before : after,
      phase: (share + 0.5) % 1,
    };
  }

  /** An agent's or a jammer's entry in a series. */
  at(series, who, frame) {
    return series[who * this.steps.length + frame];
  }

  between(series, who, { before, after, share }) {
    return this.at(series, who, before) * (1 - share) + this.at(series, who, after) * share;
  }

  /** Each link is a * ids.length + b. */
  links(frame) {
    return this.linkKeys.subarray(this.linkStarts[frame], this.linkStarts[frame + 1]);
  }

  linkedTo(agent, frame) {
    const count = this.ids.length;
    const others = [];
    for (const key of this.links(frame)) {
      const [a, b] = [Math.floor(key / count), key % count];
      if (a === agent || b === agent) others.push(a + b - agent);
    }
    return others;
  }

  *hopsDuring(frame) {
    const total = this.hops.length / 3;
    for (let i = this.hopStarts[frame]; i < this.hopStarts[frame + 1]; i++) {
      yield { sender: this.hops[i], receiver: this.hops[total + i], slot: this.hops[2 * total + i] };
    }
  }

  frameLength(frame) {
    return this.tdma.lengths[this.tdma.inForce[frame]];
  }

  holds(agent, slot, frame) {
    return this.#has(this.heldKeys, this.heldStarts, this.tdma.inForce[frame], agent * this.tdma.width + slot);
  }

  collides(agent, slot, frame) {
    return this.#has(this.collidedKeys, this.collidedStarts, frame, agent * this.tdma.width + slot);
  }

  #has(keys, starts, set, key) {
    const members = keys.subarray(starts[set], starts[set + 1]);
    return members[lastAtMost(members, key)] === key;
  }

  jammers(frame) {
    return this.jamming.known.map((known, jammer) => ({
      known,
      x: this.at(this.jammerX, jammer, frame),
      y: this.at(this.jammerY, jammer, frame),
      power: this.jamming.powers[this.at(this.jammerPower, jammer, frame)],
    }));
  }

  /** What clocks show so long after step 0, with the date. */
  clockTime(seconds) {
    const time = new Date(Date.parse(`${this.startTime}Z`) + 1000 * seconds).toISOString();
    const hasSeconds = this.stepSeconds % 60 || !this.startTime.endsWith(":00");
    return `${time.slice(0, 10)} ${time.slice(11, hasSeconds ? 19 : 16)}`;
  }

  count(name, step) {
    return this.counts[name][lastAtMost(this.counts.step, step)];
  }
}
