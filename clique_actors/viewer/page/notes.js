// Short texts on a canvas, each in the first of its possible places that is still free.
import { colours } from "./surface.js";

export class Notes {
  constructor(surface, points, radius) {
    this.surface = surface;
    this.taken = [];
    this.keepClear(points, radius);
  }

  keepClear(points, radius) {
    for (const [x, y] of points) this.taken.push([x - radius, y - radius, x + radius, y + radius]);
  }

  isFree([left, top, right, bottom]) {
    const { width, height } = this.surface;
    const overlaps = (box) => left < box[2] && box[0] < right && top < box[3] && box[1] < bottom;
    return (
      left >= 0 && right <= width && top >= 0 && bottom <= height && !this.taken.some(overlaps)
    );
  }

  // `centres(w, h)` gives the places for a text of that half width and height.
  place(words, centres, { isVital = false, ...style } = {}) {
    const [w, h] = [
      this.surface.widthOf(words) * (style.bold ? 0.57 : 0.5) + 1,
      0.45 * this.surface.em,
    ];
    const boxes = centres(w, h).map(([x, y]) => [x - w, y - h, x + w, y + h]);
    const box = boxes.find((own) => this.isFree(own)) ?? (isVital && boxes[0]);
    if (!box) return;
    this.taken.push(box);
    const look = { align: "center", halo: true, colour: colours.muted, ...style };
    this.surface.text(words, box[0] + w, box[1] + h, look);
  }

  around(words, [x, y], gap, style) {
    const sides = (w, h) => [
      [x + gap + w, y],
      [x - gap - w, y],
      [x, y - gap - h],
      [x, y + gap + h],
      ...[1, -1].flatMap((dx) =>
        [1, -1].map((dy) => [x + dx * (gap + w), y + dy * (0.5 * gap + h)]),
      ),
    ];
    const isOnRight = x > this.surface.width / 2 && style?.isVital;
    const inwards = ([right, left, ...others]) => [left, right, ...others];
    this.place(words, (w, h) => (isOnRight ? inwards(sides(w, h)) : sides(w, h)), style);
  }

  beside(words, [x1, y1, x2, y2], style) {
    const length = Math.hypot(x2 - x1, y2 - y1) || 1;
    const [nx, ny] = [(y2 - y1) / length, (x1 - x2) / length];
    const { em } = this.surface;
    const centres = (w, h) =>
      [0.2 * em, 0.75 * em].flatMap((gap) =>
        [0.5, 0.35, 0.65].flatMap((along) =>
          [1, -1].map((side) => {
            const away = side * (Math.abs(nx) * w + Math.abs(ny) * h + gap);
            return [x1 + along * (x2 - x1) + away * nx, y1 + along * (y2 - y1) + away * ny];
          }),
        ),
      );
    this.place(words, centres, style);
  }
}
