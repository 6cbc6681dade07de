// Drag across a chart to zoom in, and double-click to zoom out. Without scripts, the image stays.
"use strict";

function unpack([base, text]) {
  const bytes = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  return Array.from(new Float32Array(bytes.buffer), (value) => base + value);
}

function ticks(low, high) {
  const rough = (high - low) / 6, power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
  const first = Math.ceil(low / step), count = Math.floor(high / step) - first + 1;
  return Array.from({ length: count }, (_, k) => Number(((first + k) * step).toPrecision(12)));
}

const DAY = 86400, MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
const CLOCK_STEPS = [0.001, 0.01, 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200];
const EVENTS = JSON.parse(document.getElementById("events")?.textContent ?? "[]");

function clockDay(seconds, dated) {
  const moment = new Date(Math.round(1000 * seconds));
  return dated ? `${moment.getUTCDate()} ${MONTHS[moment.getUTCMonth()]}` : `day ${Math.floor(moment / 1000 / DAY) + 1}`;
}

// The axis's title, and its ticks as pairs of a place and a label.
function timeAxis(chart, span) {
  if (!chart.time?.clock) return [chart.labels[0], ticks(...span).map((x) => [x, x])];
  const { size, clock: [zero, dated] } = chart.time, [from, to] = span.map((x) => zero + size * x);
  const rough = (to - from) / 8, step = CLOCK_STEPS.find((s) => s >= rough) ?? DAY * Math.ceil(rough / DAY);
  const first = Math.ceil(from / step), marks = [];
  for (let count = first; count * step <= to; count++) {
    const text = new Date(Math.round(1000 * count * step)).toISOString().slice(11, 23).replace(/\.?0*$/, "").replace(/(?<=:\d\d):00$/, "");
    marks.push([(count * step - zero) / size, text === "00:00" ? clockDay(count * step, dated) : text]);
  }
  return [`From ${clockDay(from, dated)}`, marks];
}

function within(line, [from, to]) {
  const first = Math.max(line.x.findIndex((x) => x >= from) - 1, 0);
  const end = line.x.findLastIndex((x) => x <= to) + 2;
  return { colour: line.colour, x: line.x.slice(first, end), y: line.y.slice(first, end) };
}

// The points between a line's gaps.
function pieces(line) {
  const found = [[]];
  line.x.forEach((x, k) => (Number.isFinite(line.y[k]) ? found.at(-1).push([x, line.y[k]]) : found.push([])));
  return found.filter((piece) => piece.length);
}

function valueRange(lines) {
  let low = Infinity, high = -Infinity;
  for (const value of lines.flatMap((line) => line.y).filter(Number.isFinite)) {
    [low, high] = [Math.min(low, value), Math.max(high, value)];
  }
  if (low > high) return [0, 1];
  const margin = Math.max(0.05 * (high - low), 1e-7 * Math.abs(high)) || 1;
  return [low - margin, high + margin];
}

function unpacked(chart) {
  const trace = (line) => ({ colour: line.colour, x: unpack(line.x), y: unpack(line.y) });
  return {
    lines: chart.lines.map(trace),
    areas: chart.areas.map((area) => ({ ...area, edges: area.edges.map(trace) })),
    spans: chart.spans.map((spans) => ({ ...spans, ends: unpack(spans.ends) })),
  };
}

function drawFrame(pen, chart, span, range, { left, top, right, bottom, across, up }) {
  const [title, times] = timeAxis(chart, span);
  Object.assign(pen, { fillStyle: "#1c2530", strokeStyle: "#ddd", font: "13px sans-serif", textBaseline: "middle" });
  pen.beginPath();
  pen.textAlign = "center";
  pen.fillText(title, (left + right) / 2, bottom + 34);
  for (const [x, label] of times) {
    pen.rect(across(x), top, 0, bottom - top);
    pen.fillText(label, across(x), bottom + 14);
  }
  pen.textAlign = "right";
  for (const [y, label] of chart.rows.labels?.entries() ?? ticks(...range).map((y) => [y, y])) {
    pen.rect(left, up(y), right - left, 0);
    pen.fillText(label, left - 6, up(y));
  }
  pen.textAlign = "left";
  pen.fillText(chart.labels[1], 0, top + 6);
  pen.stroke();
}

function drawEvents(pen, chart, { left, top, right, bottom, across }) {
  const seen = EVENTS.map((event, k) => ({ ...event, number: k + 1, x: across(event.time / chart.time.size) }))
    .filter(({ x }) => left <= x && x <= right);
  const areFew = new Set(seen.map(({ x }) => Math.round(x))).size <= 16;
  let free = -Infinity;
  pen.font = "11px sans-serif";
  for (const { x, number, planned } of seen) {
    pen.fillStyle = planned ? "#1c2530" : "#8a6d9e";
    pen.fillRect(x - 0.7, top, 1.4, 8);
    if (!areFew) continue;
    pen.fillRect(x - 0.25, top, 0.5, bottom - top);
    if (x > free) {
      pen.fillText(number, x + 3, top + 14);
      free = x + 26;
    }
  }
}

function draw(pen, chart, data, span, width, height) {
  const [left, top, right, bottom] = chart.box.map((share, k) => share * (k % 2 ? height : width));
  const lines = data.lines.map((line) => within(line, span));
  const areas = data.areas.map((area) => ({ ...area, edges: area.edges.map((edge) => within(edge, span)) }));
  const [low, high] = chart.rows.range ?? valueRange([...lines, ...areas.flatMap((area) => area.edges)]);
  const across = (x) => left + (right - left) * (x - span[0]) / (span[1] - span[0]);
  const up = (y) => bottom - (bottom - top) * (y - low) / (high - low);
  const view = { left, top, right, bottom, across, up };
  const follow = (points) => {
    pen.beginPath();
    points.forEach(([x, y]) => pen.lineTo(across(x), up(y)));
  };
  pen.fillStyle = "#fff";
  pen.fillRect(0, top - 3, width, height);
  pen.fillRect(0, top - 12, left - 1, 12);
  drawFrame(pen, chart, span, [low, high], view);
  pen.save();
  pen.beginPath();
  pen.rect(left, top, right - left, bottom - top);
  pen.clip();
  for (const { colour, ends, heights } of data.spans) {
    const [y, other] = heights?.map(up) ?? [top, bottom];
    pen.fillStyle = colour;
    for (let k = 0; k < ends.length; k += 2) {
      pen.fillRect(across(ends[k]), y, Math.max(across(ends[k + 1]) - across(ends[k]), 0.5), other - y);
    }
  }
  for (const { colour, alpha, edges } of areas) {
    const [lower, upper] = edges.map(pieces);
    Object.assign(pen, { fillStyle: colour, globalAlpha: alpha });
    lower.forEach((piece, k) => {
      follow(piece.concat((upper[k] ?? []).reverse()));
      pen.fill();
    });
  }
  for (const line of lines) {
    Object.assign(pen, { strokeStyle: line.colour, globalAlpha: 1, lineWidth: 1.4, lineJoin: "round" });
    for (const piece of pieces(line)) {
      follow(piece);
      pen.stroke();
    }
  }
  pen.restore();
  if (chart.time) drawEvents(pen, chart, view);
}

// What happened between two places on the axis, or else how to zoom.
function caption(chart, from, to) {
  const near = EVENTS.map((event, k) => ({ ...event, number: k + 1 }))
    .filter(({ time }) => chart.time && from <= time / chart.time.size && time / chart.time.size <= to);
  const texts = near.slice(0, 4).map((event) => `${event.number}. ${event.component}: ${event.text}`);
  if (near.length > 4) texts.push(`and ${near.length - 4} more`);
  return texts.join("\n") || "Drag to zoom in, double-click to zoom out";
}

for (const data of document.querySelectorAll("figure script")) {
  const chart = JSON.parse(data.textContent), figure = data.parentElement;
  const canvas = figure.appendChild(document.createElement("canvas"));
  const hint = figure.appendChild(document.createElement("figcaption"));
  let span = null, content = null, pressed = null;

  const timeAt = (pixel) => {
    const [from, to] = span || chart.span, [left, , right] = chart.box;
    const share = (pixel / canvas.clientWidth - left) / (right - left);
    return from + (to - from) * Math.min(Math.max(share, 0), 1);
  };
  const show = () => {
    const { clientWidth: width, clientHeight: height } = canvas, pen = canvas.getContext("2d");
    Object.assign(canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
    pen.scale(devicePixelRatio, devicePixelRatio);
    canvas.dataset.span = span || "";
    if (span) draw(pen, chart, content ??= unpacked(chart), span, width, height);
    return pen;
  };
  canvas.onpointerdown = (event) => { pressed = event.offsetX; };
  canvas.onpointermove = (event) => {
    hint.textContent = caption(chart, timeAt(event.offsetX - 4), timeAt(event.offsetX + 4));
    if (pressed === null) return;
    Object.assign(show(), { fillStyle: "#0072b222" }).fillRect(pressed, 0, event.offsetX - pressed, canvas.clientHeight);
  };
  canvas.onpointerup = canvas.onpointerleave = (event) => {
    if (pressed === null) return;
    const chosen = [pressed, event.offsetX].map(timeAt).sort((a, b) => a - b);
    const isWide = Math.abs(event.offsetX - pressed) > 4 && chosen[1] - chosen[0] > 1e-7 * (chart.span[1] - chart.span[0]);
    [span, pressed] = [isWide ? chosen : span, null];
    show();
  };
  canvas.onpointercancel = () => { pressed = null; show(); };
  canvas.ondblclick = () => { span = null; show(); };
}
