// The upper part of a gene's drawing: read depth, and an arc for each junction.

const STRAY_SHARE = 0.02;

const keyOf = ({ start, end }) => `${start}-${end}`;

// Unstranded reads are the same on both strands, so one lane takes them all.
function oneLane([main, ...others]) {
  return others.reduce((lane, other) => {
    const own = hullOf(lane.bins);
    const beyond = other.bins.flatMap((bin) => [
      { ...bin, end: Math.min(bin.end, own.start) },
      { ...bin, start: Math.max(bin.start, own.end) },
    ]);
    const bins = [...lane.bins, ...beyond.filter((bin) => bin.start < bin.end)];
    const junctions = [...other.junctions, ...lane.junctions].map((own) => [keyOf(own), own]);
    return {
      bins: bins.sort((a, b) => a.start - b.start),
      junctions: [...new Map(junctions).values()],
    };
  }, main);
}

const arcSymbol = (style) => (x, y) =>
  shape("path", {
    d: `M${point(x, y - 4)}q7 16 14 0`,
    fill: "none",
    "stroke-width": 1.5,
    ...style,
  });

const ARC_KINDS = {
  marked: ["Junction of the marked event", { stroke: RED }],
  new: ["Junction that the annotation lacks", { stroke: ORANGE }],
  known: ["Junction, with its reads", { stroke: BLUE }],
  stray: ["Junction in no transcript", { stroke: GREY, "stroke-dasharray": "3 2" }],
};

class Coverage {
  // The reads of one track's samples in one lane.
  constructor(figure, track, lane) {
    Object.assign(this, { figure, track, lane, scale: figure.scale });
  }

  total(bySample) {
    const { members, mean } = this.track;
    return sum(members.map((sample) => bySample[sample])) / (mean ? members.length : 1);
  }

  draw(top, height) {
    const { figure, scale, track, lane } = this,
      base = top + 0.54 * height;
    const bins = lane.bins.filter((bin) => overlap(bin, scale));
    const depths = bins.map((bin) => this.total(bin.depth));
    const most = Math.max(greatest(depths), 1);
    const size = figure.logDepth ? Math.log1p : Number;
    const y = (depth) => (base - (size(depth) / size(most)) * (base - top - 6)).toFixed(1);
    const x = (place) => scale.x(place).toFixed(1);
    const steps = bins.map(
      (bin, i) =>
        (bin.start === bins[i - 1]?.end ? "" : `${i ? `V${y(0)}H` : "M"}${x(bin.start)}`) +
        `${i ? "" : ` ${y(0)}`}V${y(depths[i])}H${x(bin.end)}`,
    );
    const area = { fill: track.colour ?? PALE, "fill-opacity": track.colour && 0.5 };
    const log = figure.logDepth ? " (log)" : "",
      apart = figure.panels.length > 1 ? ", each to its own scale" : "";
    figure.explain(`Read depth${log}${apart}`, swatch(track.colour ? GREY : PALE));
    const small = { ...END, "font-size": 10 },
      middle = (top + base) / 2;
    const strand =
      figure.lanes.length > 1 &&
      (lane.strand ? `${strandSign(lane.strand)} strand` : "both strands");
    const covered = hullOf(lane.bins);
    return shape(
      "g",
      { class: "track" },
      line(scale.left - 3, top + 6, scale.left - 3, base, GREY),
      label(scale.left - 7, top + 13, whole(+most.toPrecision(2)), { ...small, class: "deepest" }),
      label(scale.left - 7, base, 0, small),
      bins.length > 0 && shape("path", { d: `${steps.join("")}V${y(0)}Z`, ...area }),
      line(scale.x(covered.start), base, scale.x(covered.end), base, GREY),
      this.drawArcs(base, top + height - base - 8),
      figure.name(middle + 8, track.name, { fill: track.colour ?? INK }),
      strand && figure.name(middle + 21, strand, { fill: SOFT }),
    );
  }

  // The strongest first. Those of no drawn transcript need a fair share of the reads, and an end on
  // an exon: in an unstranded library, a gene within an intron brings its junctions along.
  arcs() {
    const { figure, scale } = this;
    const inView = (place) => scale.start <= place && place <= scale.end;
    const onExon = (place) => figure.exons.some((exon) => exon.start <= place && place <= exon.end);
    const arcs = this.lane.junctions
      .map((own) => ({ ...own, reads: this.total(own.reads), kind: figure.kindOf(own) }))
      .filter((arc) => arc.reads > 0 && overlap(arc, scale) && [arc.start, arc.end].some(inView))
      .filter((arc) => arc.kind === "marked" || [arc.start, arc.end].some(onExon))
      .sort((a, b) => b.reads - a.reads);
    return arcs.filter(
      (arc) =>
        arc.kind === "marked" ||
        figure.shownIntrons.has(keyOf(arc)) ||
        arc.reads >= STRAY_SHARE * arcs[0].reads,
    );
  }

  // The control points of an arc. An end beyond the window stays down.
  curve(arc, base, room) {
    const { scale } = this,
      [a, b] = [scale.x(arc.start), scale.x(arc.end)];
    const drop = room * Math.min(0.22 + 1.4 * Math.sqrt((b - a) / (scale.right - scale.left)), 1);
    const cut = [arc.start < scale.start, arc.end > scale.end];
    const low = base + (cut.includes(true) ? drop : drop / 0.75);
    const ends = cut.map((isCut) => (isCut ? low : base));
    return [
      [a, ends[0]],
      [a, low],
      [b, low],
      [b, ends[1]],
    ];
  }

  drawArcs(base, room) {
    const arcs = this.arcs(),
      hasRoom = spaceKeeper(),
      unlabelled = [];
    const leader = { "stroke-width": 0.5 };
    const isMarked = (arc) => arc.kind === "marked";
    const drawn = [...arcs]
      .sort((a, b) => isMarked(b) - isMarked(a))
      .map((arc) => {
        const points = this.curve(arc, base, room),
          [meaning, style] = ARC_KINDS[arc.kind];
        this.figure.explain(meaning, arcSymbol(style));
        const reads =
          Number.isInteger(arc.reads) || arc.reads >= 10 ? whole(arc.reads) : brief(arc.reads);
        const about = `${reads} read${reads === "1" ? "" : "s"} across ${extent(arc)}`;
        const d = `M${point(...points[0])}C${points.slice(1).map((own) => point(...own))}`;
        const width = 0.7 + 2 * Math.sqrt(arc.reads / arcs[0].reads);
        const look = { fill: "none", class: "junction", "stroke-width": width, ...style };
        const size = textWidth(reads, 10);
        // A weak junction's number must not stand for a stronger one's.
        const spot =
          !unlabelled.some((other) => overlap(other, arc)) &&
          labelSpots(points, base + room + 4).find(([x, y]) =>
            hasRoom(x - size / 2 - 2, y, size + 4),
          );
        if (!spot) unlabelled.push(arc);
        const fill = { known: INK, stray: SOFT }[arc.kind] ?? style.stroke;
        const text = { ...MIDDLE, "font-size": 10, fill, class: "reads" };
        return [
          [
            shape("path", { d, ...look }, tip(about)),
            spot?.[2] && line(...spot[2], spot[0], spot[1], style.stroke, leader),
          ],
          spot && [
            box(spot[0] - size / 2 - 1, spot[1] - 9, size + 2, 11, "#fff"),
            label(spot[0], spot[1], reads, text, tip(about)),
          ],
        ];
      });
    return [drawn.map(([path]) => path).reverse(), drawn.map(([, count]) => count)];
  }
}

// Along the curve from its middle outwards, and then below it, with the point to lead from.
function labelSpots(points, lowest) {
  const at = (t) => {
    const weights = [(1 - t) ** 3, 3 * t * (1 - t) ** 2, 3 * t ** 2 * (1 - t), t ** 3];
    const [x, y] = [0, 1].map((axis) => sum(points.map((own, i) => weights[i] * own[axis])));
    return [x, y + 4];
  };
  const [x, y] = at(0.5);
  const below = [11, 22, 33]
    .map((step) => [x, y + step, [x, y - 4]])
    .filter((spot) => spot[1] <= lowest);
  return [...[0.5, 0.4, 0.6, 0.3, 0.7].map(at), ...below];
}
