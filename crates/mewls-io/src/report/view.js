// Draws the surface and the points with a depth buffer of its own, so it needs no WebGL.
"use strict";
const scene = JSON.parse(document.getElementById("scene").textContent);
const canvas = document.getElementById("view");
const context = canvas.getContext("2d");
const { width, height } = canvas;
const picture = context.createImageData(width, height);
const pixels = new Uint32Array(picture.data.buffer);
const depths = new Float32Array(width * height);
const view = { turn: -0.6, tilt: 0.55, zoom: 1, surface: true, good: true, outliers: true, deviation: false };
const RAMP = [[68, 84, 160], [42, 140, 160], [96, 186, 120], [222, 214, 96], [246, 236, 200]];

const colour = (red, green, blue) => 0xff000000 | (blue << 16) | (green << 8) | red;

// Each point's column, row and distance from the eye.
function project(points) {
  const [sinTurn, cosTurn] = [Math.sin(view.turn), Math.cos(view.turn)];
  const [sinTilt, cosTilt] = [Math.sin(view.tilt), Math.cos(view.tilt)];
  const scale = (view.zoom * height * 0.56) / Math.hypot(...scene.box);
  const placed = new Float32Array(points.length);
  for (let k = 0; k < points.length; k += 3) {
    const away = points[k] * sinTurn + points[k + 1] * cosTurn;
    placed[k] = width / 2 + scale * (points[k] * cosTurn - points[k + 1] * sinTurn);
    placed[k + 1] = height / 2 - scale * (points[k + 2] * cosTilt + away * sinTilt);
    placed[k + 2] = scale * (away * cosTilt - points[k + 2] * sinTilt);
  }
  return placed;
}

function paint(x, y, depth, value) {
  const place = y * width + x;
  if (x >= 0 && x < width && depth < depths[place]) {
    depths[place] = depth;
    pixels[place] = value;
  }
}

function shade(level, light) {
  const share = Math.min(Math.max(0.5 + level / (2 * scene.box[2]), 0), 0.999) * (RAMP.length - 1);
  const [low, high] = [RAMP[Math.floor(share)], RAMP[Math.floor(share) + 1]];
  return colour(...low.map((part, k) => (part + (high[k] - part) * (share % 1)) * light));
}

function drawSurface() {
  const at = project(scene.vertices);
  for (let k = 0; k < scene.triangles.length; k += 3) {
    const [a, b, c] = [3 * scene.triangles[k], 3 * scene.triangles[k + 1], 3 * scene.triangles[k + 2]];
    const [ux, uy, uz] = [at[b] - at[a], at[b + 1] - at[a + 1], at[b + 2] - at[a + 2]];
    const [vx, vy, vz] = [at[c] - at[a], at[c + 1] - at[a + 1], at[c + 2] - at[a + 2]];
    const [nx, ny, area] = [uy * vz - uz * vy, uz * vx - ux * vz, ux * vy - uy * vx];
    const facing = Math.abs(0.4 * nx + 0.5 * ny + 0.76 * area) / Math.hypot(nx, ny, area);
    const value = shade(scene.vertices[a + 2], 0.45 + 0.55 * facing);
    const [right, bottom] = [Math.min(at[a] + Math.max(0, ux, vx), width), Math.min(at[a + 1] + Math.max(0, uy, vy), height)];
    for (let y = Math.max(0, Math.ceil(at[a + 1] + Math.min(0, uy, vy))); y <= bottom; y++) {
      for (let x = Math.max(0, Math.ceil(at[a] + Math.min(0, ux, vx))); x <= right; x++) {
        const s = ((x - at[a]) * vy - (y - at[a + 1]) * vx) / area;
        const t = ((y - at[a + 1]) * ux - (x - at[a]) * uy) / area;
        if (s >= -1e-4 && t >= -1e-4 && s + t <= 1.0001) paint(x, y, at[a + 2] + s * uz + t * vz, value);
      }
    }
  }
}

// From blue on the surface to orange at the deviation that 95 % of the good points are within.
const usual = [...scene.deviations].sort((a, b) => a - b)[Math.floor(0.95 * scene.deviations.length)] || 1;
function goodColour(point) {
  if (!view.deviation) return colour(40, 46, 56);
  const share = Math.min(scene.deviations[point] / usual, 1);
  return colour(20 + 235 * share, 60 + 80 * share, 200 - 200 * share);
}

function drawPoints(points, colourOf, extra) {
  const at = project(points);
  const size = (points.length > 9000 ? 1 : 2) + extra;
  for (let k = 0; k < at.length; k += 3) {
    for (let dot = 0; dot < size * size; dot++) {
      const [x, y] = [at[k] + (dot % size) - size / 2, at[k + 1] + Math.floor(dot / size) - size / 2];
      paint(Math.round(x), Math.round(y), at[k + 2] - 5, colourOf(k / 3));
    }
  }
}

// The two nearest edges of the box's floor and one upright, each with its name and range.
function drawAxes() {
  const near = [-Math.sign(Math.sin(view.turn)) || 1, -Math.sign(Math.cos(view.turn)) || 1];
  const starts = [[-1, near[1], -1], [near[0], -1, -1], [-near[0], near[1], -1]];
  Object.assign(context, { font: "13px system-ui, sans-serif", textAlign: "center", strokeStyle: "#9aa1aa" });
  starts.forEach((start, axis) => {
    const along = (share, out) => project(start.map((side, k) => scene.box[k] * (k === axis ? share : side * (k < 2 ? out : 1))));
    context.beginPath();
    [-1, 1].forEach((end) => context.lineTo(...along(end, 1).slice(0, 2)));
    context.stroke();
    const [low, high] = scene.bounds[axis];
    const digits = Math.min(15, 3 + Math.max(0, Math.ceil(Math.log10(Math.abs(high) / (high - low) || 1))));
    const labels = [[-0.9, low], [0, scene.names[axis]], [0.9, high]];
    for (const [share, label] of labels) {
      const text = share === 0 ? label : String(Number(label.toPrecision(digits)));
      context.fillText(text, ...along(share, 1.16).slice(0, 2));
    }
  });
}

let isDue = false;
function draw() {
  isDue = false;
  pixels.fill(colour(250, 250, 251));
  depths.fill(Infinity);
  if (view.surface) drawSurface();
  if (view.good) drawPoints(scene.good, goodColour, Number(view.deviation));
  if (view.outliers) drawPoints(scene.outliers, () => colour(226, 48, 28), 1);
  context.putImageData(picture, 0, 0);
  drawAxes();
}

function move(turn, tilt, zoom) {
  view.turn += turn;
  view.tilt = Math.min(Math.max(view.tilt + tilt, -1.57), 1.57);
  view.zoom = Math.min(Math.max(view.zoom * zoom, 0.3), 12);
  if (!isDue) requestAnimationFrame(draw);
  isDue = true;
}

canvas.onpointerdown = (event) => canvas.setPointerCapture(event.pointerId);
canvas.onpointermove = (event) => event.buttons && move(event.movementX / 150, event.movementY / 150, 1);
canvas.onwheel = (event) => {
  event.preventDefault();
  move(0, 0, Math.exp(-event.deltaY / 600));
};
canvas.onkeydown = (event) => {
  const step = { ArrowLeft: [-0.1, 0], ArrowRight: [0.1, 0], ArrowUp: [0, -0.1], ArrowDown: [0, 0.1] }[event.key];
  if (step) move(...step, 1);
  return !step;
};

const shown = (points, count) => (points.length / 3 < count ? `${points.length / 3} of ${count}` : count);
const controls = document.getElementById("controls");
for (const [key, text] of [
  ["surface", "surface"],
  ["good", `good points (${shown(scene.good, scene.counts[0])})`],
  ["outliers", `outliers in red (${shown(scene.outliers, scene.counts[1])})`],
  ["deviation", `colour by deviation, from blue at 0 to orange at ${usual.toPrecision(2)}`],
]) {
  const box = Object.assign(document.createElement("input"), { type: "checkbox", checked: view[key] });
  box.onchange = () => {
    view[key] = box.checked;
    draw();
  };
  controls.appendChild(document.createElement("label")).append(box, ` ${text}`);
}
controls.append("Drag to turn, and scroll to zoom.");
draw();
