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

function within(line, [from, to]) {
  const first = Math.max(line.x.findIndex((x) => x >= from) - 1, 0);
  const end = line.x.findLastIndex((x) => x <= to) + 2;
  return { colour: line.colour, x: line.x.slice(first, end), y: line.y.slice(first, end) };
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

function draw(pen, chart, lines, span, width, height) {
  const [left, top, right, bottom] = chart.box.map((share, k) => share * (k % 2 ? height : width));
  const [low, high] = valueRange(lines);
  const across = (x) => left + (right - left) * (x - span[0]) / (span[1] - span[0]);
  const up = (y) => bottom - (bottom - top) * (y - low) / (high - low);
  pen.fillStyle = "#fff";
  pen.fillRect(0, top - 3, width, height);
  Object.assign(pen, { fillStyle: "#1c2530", strokeStyle: "#ddd", font: "13px sans-serif", textBaseline: "middle" });
  pen.beginPath();
  pen.textAlign = "center";
  pen.fillText(chart.labels[0], (left + right) / 2, bottom + 34);
  for (const x of ticks(...span)) {
    pen.rect(across(x), top, 0, bottom - top);
    pen.fillText(x, across(x), bottom + 14);
  }
  pen.textAlign = "right";
  for (const y of ticks(low, high)) {
    pen.rect(left, up(y), right - left, 0);
    pen.fillText(y, left - 6, up(y));
  }
  pen.textAlign = "left";
  pen.fillText(chart.labels[1], 0, top + 6);
  pen.stroke();
  pen.save();
  pen.beginPath();
  pen.rect(left, top, right - left, bottom - top);
  pen.clip();
  for (const line of lines) {
    pen.beginPath();
    line.x.forEach((x, k) => pen.lineTo(across(x), up(line.y[k])));
    Object.assign(pen, { strokeStyle: line.colour, lineWidth: 1.4, lineJoin: "round" }).stroke();
  }
  pen.restore();
}

for (const data of document.querySelectorAll("figure script")) {
  const chart = JSON.parse(data.textContent), figure = data.parentElement;
  const canvas = figure.appendChild(document.createElement("canvas"));
  figure.appendChild(document.createElement("figcaption")).textContent = "Drag to zoom in, double-click to zoom out";
  let span = null, lines = null, pressed = null;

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
    if (span) {
      lines ??= chart.lines.map((line) => ({ colour: line.colour, x: unpack(line.x), y: unpack(line.y) }));
      draw(pen, chart, lines.map((line) => within(line, span)), span, width, height);
    }
    return pen;
  };
  canvas.onpointerdown = (event) => { pressed = event.offsetX; };
  canvas.onpointermove = (event) => {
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
  canvas.ondblclick = () => { span = null; show(); };
}
