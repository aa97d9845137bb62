// One map, alone or repeated, on a 2D canvas.
import {clamp} from "./dom.js";

export class Flat {
  constructor(canvas) {
    Object.assign(this, {canvas, pan: [0, 0], tile: null});
  }

  /** The pan is in tiles, so that zooming keeps the middle. */
  draw(image, times, zoom, isHard) {
    const {width, height} = this.canvas, context = this.canvas.getContext("2d");
    context.clearRect(0, 0, width, height);
    if (!image) return;
    const factor = zoom * Math.min(width / image.width, height / image.height) / times;
    const size = [image.width, image.height].map(side => Math.max(1, Math.floor(factor * side)));
    const spare = [width, height].map((side, axis) => Math.max(0, times - side / size[axis]) / 2);
    this.pan = this.pan.map((shift, axis) => clamp(shift, -spare[axis], spare[axis]));
    const corner = [width, height].map((side, axis) => Math.round(side / 2 + (this.pan[axis] - times / 2) * size[axis]));
    this.tile = {corner, size};
    // A pattern is smoothed across its edges, where single copies would show lines.
    context.fillStyle = context.createPattern(image, "repeat");
    context.fillStyle.setTransform(new DOMMatrix([size[0] / image.width, 0, 0, size[1] / image.height, ...corner]));
    Object.assign(context, {imageSmoothingEnabled: !(isHard && factor > 1), imageSmoothingQuality: image.src ? "high" : "low"});
    context.fillRect(...corner, times * size[0], times * size[1]);
  }

  /** From shares of the canvas to tiles. */
  inTiles(shares) {
    const sides = [this.canvas.width, this.canvas.height];
    return shares.map((share, axis) => (share * sides[axis] - this.tile.corner[axis]) / this.tile.size[axis]);
  }
}
