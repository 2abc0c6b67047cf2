// The spacecraft in its local frame (+x along the track, +z to nadir), with the Earth below. Drag to look around.
import { COLOURS } from "/shared/live.js";
import { freshCanvas, trace } from "./format.js";

const RADIANS = Math.PI / 180;
const LONGEST_GUESS_S = 30; // of on-board time: the reported rate carries the picture on between messages
const ORBIT_RATE = 0.063 * RADIANS;
const FRAME_MS = 50;
const GOLD = [240, 185, 80];
const BARE = [150, 158, 170];
const AXES = [[1, 0, 0], [0, 1, 0], [0, 0, 1]];

const dot = (a, b) => a.reduce((sum, part, index) => sum + part * b[index], 0);
const scaled = (a, k) => a.map((part) => part * k);
const unit = (a) => scaled(a, 1 / Math.hypot(...a));
const cross = ([a, b, c], [x, y, z]) => [b * z - c * y, c * x - a * z, a * y - b * x];
const sum = (...vectors) => vectors.reduce((a, b) => a.map((part, index) => part + b[index]));

/** Its rows are the body's axes in the local frame. */
function matrixOf([w, x, y, z]) {
  return [
    [w * w + x * x - y * y - z * z, 2 * (x * y + w * z), 2 * (x * z - w * y)],
    [2 * (x * y - w * z), w * w - x * x + y * y - z * z, 2 * (y * z + w * x)],
    [2 * (x * z + w * y), 2 * (y * z - w * x), w * w - x * x - y * y + z * z],
  ];
}

function turned([a, b, c, d], turn) {
  const angle = Math.hypot(...turn);
  const [w, x, y, z] = [Math.cos(angle / 2), ...scaled(turn, angle ? Math.sin(angle / 2) / angle : 0)];
  return [a * w - b * x - c * y - d * z, a * x + b * w + c * z - d * y, a * y - b * z + c * w + d * x, a * z + b * y - c * x + d * w];
}

function towards(from, to, share) {
  const blend = sum(scaled(from, 1 - share), scaled(to, dot(from, to) < 0 ? -share : share));
  return scaled(blend, 1 / Math.hypot(...blend));
}

export class AttitudeView {
  speed = 1;
  #halves = [];
  #wings = [];
  #state = {};
  #arrivedMs = 0;
  #shown = null;
  #azimuth = 35 * RADIANS;
  #elevation = 18 * RADIANS;
  #dirty = true;

  constructor(canvas) {
    this.canvas = canvas;
    new ResizeObserver(() => (this.#dirty = true)).observe(canvas);
    canvas.onpointerdown = (event) => canvas.setPointerCapture(event.pointerId);
    canvas.onpointermove = (event) => {
      if (!event.buttons) return;
      this.#azimuth += event.movementX / 120;
      this.#elevation = Math.max(-0.2, Math.min(1.1, this.#elevation + event.movementY / 120));
      this.#dirty = true;
    };
    setInterval(() => document.hidden || this.#animate(), FRAME_MS);
  }

  /** The box and the wings of the spacecraft file, scaled to fit the picture. */
  setShape(size, wings) {
    const reaches = wings.map(({ centre_m: centre, length_m: length, width_m: width }) => Math.hypot(...centre) + Math.hypot(length, width) / 2);
    const scale = Math.min(1.36 / Math.hypot(...size), 1.15 / Math.max(0, ...reaches));
    this.#halves = scaled(size, scale / 2);
    this.#wings = wings.map((wing) => {
      const [normal, along] = [unit(wing.normal), unit(wing.along)];
      const sides = [scaled(along, (scale * wing.length_m) / 2), scaled(cross(normal, along), (scale * wing.width_m) / 2)];
      return { ...wing, centre: scaled(wing.centre_m, scale), normal, sides };
    });
    this.#dirty = true;
  }

  /** `state` is the latest of every reading, and `ageS` the attitude's age on the wall's clock. */
  show(state, ageS) {
    [this.#state, this.#arrivedMs, this.#dirty] = [state, performance.now() - 1000 * ageS, true];
  }

  #target() {
    const { quaternion, rate_deg_s: rate, place } = this.#state;
    const seconds = ((performance.now() - this.#arrivedMs) / 1000) * this.speed;
    if (!quaternion || !rate?.every(Number.isFinite) || seconds > LONGEST_GUESS_S + this.speed) return quaternion;
    const frameRate = matrixOf(quaternion).map((axis) => (place ? ORBIT_RATE * axis[1] : 0));
    return turned(quaternion, scaled(sum(scaled(rate, RADIANS), frameRate), seconds));
  }

  #animate() {
    const target = this.#target();
    const moved = target && this.#shown && Math.abs(dot(target, this.#shown)) < 1 - 1e-7;
    if (!moved && !this.#dirty) return;
    this.#shown = moved ? towards(this.#shown, target, 0.4) : target;
    this.#dirty = false;
    this.#draw();
  }

  #draw() {
    const { pen, width, height } = freshCanvas(this.canvas);
    const [ca, sa, ce, se] = [this.#azimuth, this.#elevation].flatMap((angle) => [Math.cos(angle), Math.sin(angle)]);
    const [right, down, eye] = [[ca, -sa, 0], [sa * se, ca * se, ce], [sa * ce, ca * ce, -se]];
    const reach = 0.42 * Math.min(width, height);
    const view = { pen, eye, at: (v) => [width / 2 + reach * dot(v, right), 0.47 * height + reach * dot(v, down)] };
    this.#drawEarth(pen, width, height);
    pen.textAlign = "center";
    pen.setLineDash([3, 4]);
    this.#drawRay(view, [0, 0, 0], [1.15, 0, 0], "#b4c0cf", "track");
    this.#drawRay(view, [0, 0, 0], [0, 0, 1.1], "#b4c0cf", "nadir");
    if (this.#state.sunlit && this.#state.sun_L) this.#drawRay(view, [0, 0, 0], this.#state.sun_L, "#ffe08a", "\u2600");
    pen.setLineDash([]);
    if (this.#shown) this.#drawBody(view, matrixOf(this.#shown));
  }

  #drawEarth(pen, width, height) {
    pen.fillStyle = "#070b12";
    pen.fillRect(0, 0, width, height);
    for (let star = 1; star < 70; star++) {
      pen.fillStyle = `rgba(255, 255, 255, ${0.15 + ((star * 0.37) % 0.4)})`;
      pen.fillRect(((star ** 2 * 0.7549 + this.#azimuth / 3 + 1e3) % 1) * width, ((star * 0.5698) % 1) * height, 1, 1);
    }
    const radius = 1.6 * width;
    const centre = [width / 2, height * (0.86 - 0.35 * this.#elevation) + radius];
    const glow = pen.createRadialGradient(...centre, Math.max(0, radius - 90), ...centre, radius + 10);
    const [ground, limb] = this.#state.sunlit === false ? ["#0a1422", "#16304e"] : ["#0b2442", "#23629e"];
    [[0, ground], [0.88, limb], [1, "#3f8fd000"]].forEach((stop) => glow.addColorStop(...stop));
    pen.fillStyle = glow;
    pen.fillRect(0, 0, width, height);
  }

  #drawRay({ pen, at }, from, to, colour, label) {
    Object.assign(pen, { strokeStyle: colour, fillStyle: colour });
    trace(pen, [at(from), at(to)]);
    pen.stroke();
    const [x, y] = at(scaled(to, 1.1));
    pen.fillText(label, x, y + 4);
  }

  #drawBody(view, axes) {
    const halves = this.#halves;
    const edges = axes.map((axis, index) => scaled(axis, halves[index]));
    const drawAxes = (inFront) =>
      AXES.forEach((_, index) => {
        if (dot(axes[index], view.eye) > 0 !== inFront) return;
        Object.assign(view.pen, { lineWidth: 2, font: "600 12px system-ui, sans-serif" });
        this.#drawRay(view, edges[index], scaled(axes[index], halves[index] + 0.33), COLOURS[index], `+${"xyz"[index]}`);
      });
    this.#drawWings(view, axes, false);
    drawAxes(false);
    for (const index of [0, 1, 2]) {
      const sign = Math.sign(dot(axes[index], view.eye));
      const sides = [1, 2].map((step) => edges[(index + step) % 3]);
      this.#drawFace(view, scaled(edges[index], sign), scaled(axes[index], sign), sides, index === 2 && sign > 0 ? GOLD : null);
    }
    this.#drawWings(view, axes, true);
    drawAxes(true);
  }

  /** A wing is in front of the box if it stands out from a face that can be seen. */
  #drawWings(view, axes, inFront) {
    const toLocal = (vector) => sum(...axes.map((axis, index) => scaled(axis, vector[index])));
    const depthOf = ({ centre }) => dot(toLocal(centre), view.eye);
    for (const wing of this.#wings.toSorted((a, b) => depthOf(a) - depthOf(b))) {
      const clearances = wing.centre.map((part, index) => Math.abs(part) - this.#halves[index]);
      const face = clearances.indexOf(Math.max(...clearances));
      if (wing.centre[face] * dot(axes[face], view.eye) > 0 !== inFront) continue;
      const side = Math.sign(dot(toLocal(wing.normal), view.eye));
      const hasCells = (side > 0 ? wing.cells : wing.back_cells) > 0;
      this.#drawFace(view, toLocal(wing.centre), scaled(toLocal(wing.normal), side), wing.sides.map(toLocal), hasCells ? null : BARE);
    }
  }

  /** It has solar cells, unless it has a `plain` colour: so has the box's +z, which should look at the Earth. */
  #drawFace({ pen, at, eye }, centre, normal, [across, along], plain) {
    const { sunlit, sun_L: sun } = this.#state;
    const light = 0.45 + 0.2 * dot(normal, eye) + (sunlit && sun ? 0.5 * Math.max(0, dot(normal, sun)) : 0);
    const patch = (u0, u1, v0, v1, colour) => {
      const corners = [[u0, v0], [u1, v0], [u1, v1], [u0, v1]];
      trace(pen, corners.map(([u, v]) => at(sum(centre, scaled(across, u), scaled(along, v)))));
      pen.fillStyle = `rgb(${scaled(colour, light)})`;
      pen.fill();
    };
    patch(-1, 1, -1, 1, [205, 212, 222]);
    if (plain) return patch(-0.8, 0.8, -0.8, 0.8, plain);
    const [columns, rows] = [across, along].map((side) => Math.max(2, Math.round(Math.hypot(...side) * 7)));
    const ends = (index, count) => [index + 0.05, index + 0.95].map((place) => 0.88 * ((2 * place) / count - 1));
    for (let cell = 0; cell < columns * rows; cell++) {
      patch(...ends(cell % columns, columns), ...ends(Math.floor(cell / columns), rows), [40, 66, 150]);
    }
  }
}
