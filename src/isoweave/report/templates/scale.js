// From the genome to pixels and back. Shrunk, a gap between exons takes room by the root of its
// length. A window shows a part of the same scale.

const NARROWEST_WINDOW = 40;

function interpolate(xs, ys, x) {
  const inside = clamp(x, xs[0], xs.at(-1));
  const i = Math.max(
    xs.findIndex((other) => other >= inside),
    1,
  );
  return ys[i] - ((ys[i] - ys[i - 1]) * (xs[i] - inside)) / (xs[i] - xs[i - 1]);
}

class GenomeScale {
  constructor(exons, { flank, shrink, window, left, right }) {
    const hull = hullOf(exons);
    Object.assign(this, { left, right, places: [Math.max(hull.start - flank, 0)], sizes: [0] });
    const advance = (place, isGap) => {
      const length = place - this.places.at(-1);
      if (length <= 0) return;
      const size = isGap && shrink ? Math.min(length, 60 + 3 * Math.sqrt(length)) : length;
      this.places.push(place);
      this.sizes.push(this.sizes.at(-1) + size);
    };
    for (const exon of [...exons].sort((a, b) => a.start - b.start)) {
      advance(exon.start, true);
      advance(exon.end, false);
    }
    advance(hull.end + flank, true);
    const all = { start: this.places[0], end: this.places.at(-1) };
    const shown = window && window.start < window.end && overlap(window, all) ? window : all;
    this.start = Math.max(shown.start, all.start);
    this.end = Math.min(shown.end, all.end);
    this.isZoomed = this.end - this.start < all.end - all.start;
    [this.low, this.high] = [this.start, this.end].map((place) => this.sizeAt(place));
  }

  sizeAt(place) {
    return interpolate(this.places, this.sizes, place);
  }

  // What lies outside the window comes to its edge.
  x(place) {
    const share = (this.sizeAt(place) - this.low) / (this.high - this.low);
    return this.left + clamp(share, 0, 1) * (this.right - this.left);
  }

  shareAt(x) {
    return clamp((x - this.left) / (this.right - this.left), 0, 1);
  }

  // Between two shares of the present window, which may lie beyond it. Null for the whole.
  windowOf(from, to) {
    const total = this.sizes.at(-1),
      width = this.high - this.low;
    const size = Math.max((to - from) * width, NARROWEST_WINDOW);
    if (size >= 0.99 * total) return null;
    const low = clamp(this.low + ((from + to) / 2) * width - size / 2, 0, total - size);
    const place = (at) => Math.round(interpolate(this.sizes, this.places, at));
    return { start: place(low), end: place(low + size) };
  }

  stretch(part, top, height, colour, ...children) {
    if (!overlap(part, this)) return null;
    const left = this.x(part.start);
    return box(left, top, Math.max(this.x(part.end) - left, 1), height, colour, children);
  }
}
