// The ground track, the stations, the night side, and the circle from which the spacecraft is above the horizon.
import { oncePerFrame } from "/shared/frames.js";
import { freshCanvas, trace } from "./format.js";
import { whenChanged } from "./page.js";

const RADIANS = Math.PI / 180;
const EARTH_RADIUS_M = 6371e3;
const TRACK_S = 12000;
const MAX_POINTS = 3000;
const JOINED_WITHIN_S = 400;

export class GroundTrack {
  #points = [];
  #stations = [];
  #present = {};
  #land = new Image();
  #requestDraw = oncePerFrame(() => this.#draw());

  constructor(canvas) {
    this.canvas = canvas;
    Object.assign(this.#land, { src: "/static/land.svg", onload: () => this.#requestDraw() });
    new ResizeObserver(() => this.#requestDraw()).observe(canvas);
  }

  reset(stations) {
    this.#stations = stations;
    this.#points = [];
    this.#requestDraw();
  }

  /** `noon` is the place under the sun. The last of the track is the spacecraft's place only if it `isReported`. */
  show({ isReported, predicted, noon }) {
    this.#present = { isReported, predicted, noon };
    this.#drawIfMoved(isReported, predicted?.slice(0, 2).map(Math.round), noon.map(Math.round));
  }

  #drawIfMoved = whenChanged(() => this.#requestDraw());

  push({ t, place }) {
    if (t < this.#points.at(-1)?.t) this.#points = [];
    if (place) this.#points.push({ t, place });
    while (this.#points.length > MAX_POINTS || this.#points[0]?.t < t - TRACK_S) this.#points.shift();
    this.#requestDraw();
  }

  #draw() {
    const { pen, width, height } = freshCanvas(this.canvas);
    const at = ([latitude, longitude]) => [(width * (longitude + 180)) / 360, (height * (90 - latitude)) / 180];
    pen.fillStyle = "#132030";
    pen.fillRect(0, 0, width, height);
    if (this.#land.naturalWidth) pen.drawImage(this.#land, 0, 0, width, height);
    pen.fillStyle = "#ffffff10";
    for (let line = 1; line < 12; line++) pen.fillRect(Math.round((width * line) / 12), 0, 1, height);
    for (let line = 1; line < 6; line++) pen.fillRect(0, Math.round((height * line) / 6), width, 1);
    const { isReported, predicted, noon } = this.#present;
    if (noon) this.#drawNight(pen, at, noon);
    for (const { latitude_deg: latitude, longitude_deg: longitude } of this.#stations) {
      this.#drawDot(pen, at([latitude, longitude > 180 ? longitude - 360 : longitude]), "#4cc9a0", 3);
    }
    this.#drawLine(pen, at, this.#points, isReported ? "#56b4e9" : "#56b4e970", 1.8);
    const reported = this.#points.at(-1)?.place;
    if (isReported && reported) {
      this.#drawLine(pen, at, horizonOf(reported), "#e4e9f070", 1);
      this.#drawDot(pen, at(reported), "#ffffff", 4);
    } else if (predicted) this.#drawPredicted(pen, at, predicted);
  }

  #drawPredicted(pen, at, place) {
    pen.setLineDash([2, 4]);
    this.#drawLine(pen, at, horizonOf(place), "#f0b33c90", 1);
    pen.setLineDash([]);
    Object.assign(pen, { strokeStyle: "#f0b33c", lineWidth: 2 });
    pen.beginPath();
    pen.arc(...at(place), 4, 0, 2 * Math.PI);
    pen.stroke();
  }

  #drawNight(pen, at, noon) {
    const [latitude, longitude] = [noon[0] || 0.01, noon[1]];
    const dusk = Array.from({ length: 181 }, (_, step) => {
      const east = 2 * step - 180;
      return [Math.atan(-Math.cos((east - longitude) * RADIANS) / Math.tan(latitude * RADIANS)) / RADIANS, east];
    });
    const darkPole = latitude > 0 ? -90 : 90;
    trace(pen, [...dusk, [darkPole, 180], [darkPole, -180]].map(at));
    pen.fillStyle = "#02050a66";
    pen.fill();
    this.#drawDot(pen, at(noon), "#ffe08a", 4);
  }

  #drawLine(pen, at, points, strokeStyle, lineWidth) {
    Object.assign(pen, { strokeStyle, lineWidth });
    pen.beginPath();
    points.forEach(({ t, place }, index) => {
      const [before, [x, y]] = [points[index - 1], at(place)];
      if (!(t - before?.t < JOINED_WITHIN_S && Math.abs(place[1] - before.place[1]) < 180)) pen.moveTo(x - 0.1, y);
      pen.lineTo(x, y);
    });
    pen.stroke();
  }

  #drawDot(pen, [x, y], colour, radius) {
    Object.assign(pen, { fillStyle: colour, shadowColor: colour, shadowBlur: 8 });
    pen.beginPath();
    pen.arc(x, y, radius, 0, 2 * Math.PI);
    pen.fill();
    pen.shadowBlur = 0;
  }
}

function horizonOf([latitude, longitude, altitude]) {
  const reach = Math.acos(EARTH_RADIUS_M / (EARTH_RADIUS_M + Math.max(altitude, 0)));
  const [sine, cosine] = [Math.sin(latitude * RADIANS), Math.cos(latitude * RADIANS)];
  return Array.from({ length: 121 }, (_, step) => {
    const bearing = 3 * step * RADIANS;
    const north = sine * Math.cos(reach) + cosine * Math.sin(reach) * Math.cos(bearing);
    const east = Math.atan2(Math.sin(bearing) * Math.sin(reach) * cosine, Math.cos(reach) - sine * north);
    return { t: 0, place: [Math.asin(north) / RADIANS, ((longitude + east / RADIANS + 540) % 360) - 180] };
  });
}
