// A canvas that is sharp on any screen, measures in the page's font size, and has a tooltip.
import { byId, clamp } from "./dom.js";
import { run } from "./run.js";

const rootStyle = getComputedStyle(document.documentElement);

export const colours = Object.fromEntries(
  [
    "ink",
    "muted",
    "rule",
    "wash",
    "paper",
    "blue",
    "sky",
    "orange",
    "alarm",
    "glow",
    "picked",
    "green",
    "purple",
  ].map((name) => [name, rootStyle.getPropertyValue(`--${name}`)]),
);

const { shades } = run.palette;

function isDark(fill) {
  const [red, green, blue] = [1, 3, 5].map((at) => Number.parseInt(fill.slice(at, at + 2), 16));
  return 0.299 * red + 0.587 * green + 0.114 * blue < 128;
}

// The colour of a component or a set, by its number; white for one that has none.
export const shadeColour = (shade) => shades[shade % shades.length] ?? colours.paper;

export function distanceTo(x, y, [x1, y1, x2, y2]) {
  const [dx, dy] = [x2 - x1, y2 - y1];
  const along = clamp(((x - x1) * dx + (y - y1) * dy) / (dx * dx + dy * dy || 1), 0, 1);
  return Math.hypot(x1 + along * dx - x, y1 + along * dy - y);
}

export class Surface {
  constructor(id) {
    this.canvas = byId(id);
    this.pen = this.canvas.getContext("2d");
  }

  clear() {
    this.width = this.canvas.clientWidth;
    this.height = this.canvas.clientHeight;
    this.em = Number.parseFloat(rootStyle.fontSize);
    this.canvas.width = Math.round(this.width * devicePixelRatio);
    this.canvas.height = Math.round(this.height * devicePixelRatio);
    this.pen.scale(devicePixelRatio, devicePixelRatio);
    this.pen.textBaseline = "middle";
    this.pen.lineJoin = "round";
    this.setFont();
  }

  box(x, y, width, height, colour) {
    this.pen.fillStyle = colour;
    this.pen.fillRect(x, y, width, height);
  }

  // Each segment is [x1, y1, x2, y2]. `width` and `dash` are in em.
  lines(segments, { colour, width = 0.07, dash = [], alpha = 1 }) {
    const { pen, em } = this;
    pen.save();
    Object.assign(pen, { strokeStyle: colour, lineWidth: width * em, globalAlpha: alpha });
    pen.setLineDash(dash.map((length) => length * em));
    // One stroke each: a path of thousands of crossing lines is far slower to fill.
    for (const [x1, y1, x2, y2] of segments) {
      pen.beginPath();
      pen.moveTo(x1, y1);
      pen.lineTo(x2, y2);
      pen.stroke();
    }
    pen.restore();
  }

  // Arrows that stop `gap` pixels short of their targets, and start `style.from` pixels out.
  arrows(segments, gap, style) {
    const head = this.em * (0.4 + 2 * style.width);
    const strokes = segments.flatMap(([x1, y1, x2, y2]) => {
      const angle = Math.atan2(y2 - y1, x2 - x1);
      const [x, y] = [x2 - gap * Math.cos(angle), y2 - gap * Math.sin(angle)];
      const barb = (turn) => [
        x - head * Math.cos(angle + turn),
        y - head * Math.sin(angle + turn),
        x,
        y,
      ];
      const from = style.from ?? 0;
      return [
        [x1 + from * Math.cos(angle), y1 + from * Math.sin(angle), x, y],
        barb(0.35),
        barb(-0.35),
      ];
    });
    this.lines(strokes, style);
  }

  disc(x, y, radius, fill, outline, width = 0.07) {
    const { pen } = this;
    pen.beginPath();
    pen.arc(x, y, radius, 0, 2 * Math.PI);
    Object.assign(pen, { fillStyle: fill, strokeStyle: outline, lineWidth: width * this.em });
    pen.fill();
    pen.stroke();
  }

  text(
    words,
    x,
    y,
    { align = "left", colour = colours.muted, halo = false, bold = false, size = 0.86 } = {},
  ) {
    const { pen } = this;
    const isPlain = !bold && size === 0.86;
    if (!isPlain) this.setFont(size, bold);
    Object.assign(pen, { textAlign: align, fillStyle: colour });
    if (halo) {
      Object.assign(pen, { strokeStyle: colours.paper, lineWidth: 0.25 * this.em });
      pen.strokeText(words, x, y);
    }
    pen.fillText(words, x, y);
    if (!isPlain) this.setFont();
  }

  setFont(size = 0.86, bold = false) {
    this.pen.font = `${bold ? "bold " : ""}${size * this.em}px ${rootStyle.fontFamily}`;
  }

  // An id inside a disc of the given fill and radius.
  tag(words, x, y, fill, radius) {
    const colour = isDark(fill) ? colours.paper : colours.ink;
    const size = (words.length > 2 ? 0.55 : 0.72) * Math.max(1, radius / (0.66 * this.em));
    this.text(words, x, y + 0.5, { align: "center", colour, size });
  }

  notice(words, x = this.width / 2, y = this.height / 2) {
    this.text(words, x, y, { align: "center", colour: colours.ink, halo: true });
  }

  widthOf(words) {
    return this.pen.measureText(words).width;
  }

  // `find(x, y)` gives what lies there, as { tip, choose }, or nothing.
  respond(find) {
    const tooltip = byId("tooltip");
    this.canvas.addEventListener("pointermove", (event) => {
      const found = find(event.offsetX, event.offsetY);
      tooltip.hidden = !found;
      tooltip.textContent = found?.tip ?? "";
      this.canvas.style.cursor = found?.choose ? "pointer" : "";
      tooltip.style.left = `${clamp(event.clientX + 14, 0, innerWidth - tooltip.offsetWidth - 20)}px`;
      tooltip.style.top = `${Math.min(event.clientY + 18, innerHeight - tooltip.offsetHeight)}px`;
    });
    this.canvas.addEventListener("pointerleave", () => {
      tooltip.hidden = true;
    });
    this.canvas.addEventListener("click", (event) =>
      find(event.offsetX, event.offsetY)?.choose?.(),
    );
  }
}

// Round numbers from `first` to `last`, at most `most` of them.
export function ticks(first, last, most) {
  const rough = Math.max(1, (last - first) / Math.max(1, most));
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
  const values = [];
  for (let value = Math.ceil(first / step) * step; value <= last; value += step) values.push(value);
  return values;
}
