// Draws rates over time. A point is {time, rates, total}: milliseconds, a Map from each busy
// tenant to its rate, and their sum.

const LEAST_SPAN_MS = 20_000;
const AXIS_WIDTH = 46;
const AXIS_HEIGHT = 20;
const compact = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });

const color = (element, name) => getComputedStyle(element).getPropertyValue(name);

/** Clears a canvas, and makes it as sharp as the screen. */
function surface(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  canvas.width = width * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.lineJoin = "round";
  return { pen, width, height };
}

function timeScale(points, left, right) {
  const end = points.at(-1).time;
  const span = Math.max(LEAST_SPAN_MS, end - points[0].time);
  return { span, xs: points.map((point) => right - ((end - point.time) / span) * (right - left)) };
}

function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return Math.max(1, [1, 2, 2.5, 5, 10].find((factor) => factor * power >= least) * power);
}

function rule(pen, left, right, y, style, dashes = []) {
  pen.strokeStyle = style;
  pen.lineWidth = 1;
  pen.setLineDash(dashes);
  pen.beginPath();
  pen.moveTo(left, Math.round(y) + 0.5);
  pen.lineTo(right, Math.round(y) + 0.5);
  pen.stroke();
  pen.setLineDash([]);
}

/** Shades what lies between two lines, and traces the upper one. */
function band(pen, xs, upper, lower, style, opacity) {
  pen.beginPath();
  xs.forEach((x, i) => pen.lineTo(x, upper[i]));
  pen.strokeStyle = pen.fillStyle = style;
  pen.lineWidth = 1.5;
  pen.stroke();
  for (let i = xs.length - 1; i >= 0; i--) {
    pen.lineTo(xs[i], lower[i]);
  }
  pen.globalAlpha = opacity;
  pen.fill();
  pen.globalAlpha = 1;
}

/** Stacks series, each {color, rateAt(point)}, beside the capacity. */
export function drawThroughput(canvas, points, series, capacity) {
  const { pen, width, height } = surface(canvas);
  const peak = Math.max(0, ...points.map((point) => point.total));
  // A capacity far above the load would flatten the load into a line.
  const showsCapacity = peak === 0 || capacity <= 4 * peak;
  const top = 1.14 * Math.max(1, peak, showsCapacity ? capacity : 0);
  const floor = height - AXIS_HEIGHT;
  const y = (rate) => floor * (1 - rate / top);
  const { span, xs } = timeScale(points, AXIS_WIDTH, width);
  const soft = color(canvas, "--soft");

  pen.font = `11px ${getComputedStyle(canvas).fontFamily}`;
  pen.fillStyle = soft;
  pen.textAlign = "right";
  for (let rate = 0; y(rate) > 6; rate += roundStep(top / 5)) {
    rule(pen, AXIS_WIDTH, width, y(rate), color(canvas, "--line"));
    pen.fillText(compact.format(rate), AXIS_WIDTH - 8, y(rate) + 4);
  }
  pen.fillText("now", width, height - 4);
  if (showsCapacity) {
    pen.fillText("capacity", width, y(capacity) - 7);
  }
  pen.textAlign = "left";
  pen.fillText(`${Math.round(span / 1000)} s ago`, AXIS_WIDTH, height - 4);

  let below = points.map(() => 0);
  for (const one of series) {
    const above = points.map((point, i) => below[i] + one.rateAt(point));
    band(pen, xs, above.map(y), below.map(y), color(canvas, one.color), 0.42);
    below = above;
  }
  if (showsCapacity) {
    rule(pen, AXIS_WIDTH, width, y(capacity), color(canvas, "--text"), [5, 4]);
  }
}

/** One tenant's rate, with its reservation dotted. */
export function drawTrend(canvas, points, name, reservation) {
  const { pen, width, height } = surface(canvas);
  const rates = points.map((point) => point.rates.get(name) ?? 0);
  const top = 1.15 * Math.max(1, reservation, ...rates);
  const y = (rate) => (height - 1) * (1 - rate / top);
  const { xs } = timeScale(points, 0, width);
  band(pen, xs, rates.map(y), rates.map(() => y(0)), color(canvas, "--tone"), 0.14);
  if (reservation > 0) {
    rule(pen, 0, width, y(reservation), color(canvas, "--soft"), [2, 3]);
  }
}
