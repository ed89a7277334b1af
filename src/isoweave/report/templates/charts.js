// The charts of the whole study. Each takes the index and a width, and returns a node.

const NAMED_DOTS = 8;

const groupColour = ({ groups }, group) => GROUP_PALETTE[groups.indexOf(group)] ?? GREY;

// By group if there are groups, else by sample while there are colours enough.
function colouring(index) {
  const { samples, groups } = index;
  if (groups.length) {
    const coloured = groups.slice(0, GROUP_PALETTE.length);
    return {
      of: (sample) => sample.colour,
      key: coloured.map((group) => [group, swatch(groupColour(index, group))]),
    };
  }
  if (samples.length > PALETTE.length) return { of: () => BLUE, key: [] };
  return {
    of: (sample) => PALETTE[samples.indexOf(sample)],
    key: samples.length > 1 ? samples.map((sample, i) => [sample.short, swatch(PALETTE[i])]) : [],
  };
}

function plot(width, { xs, ys, xTitle, yTitle, key = [], height = 250, counts = false }, marks) {
  const left = 54,
    right = width - 14,
    top = 10,
    bottom = height - 38;
  const x = (value) => left + ((value - xs[0]) / (xs[1] - xs[0])) * (right - left);
  const y = (value) => bottom - ((value - ys[0]) / (ys[1] - ys[0])) * (bottom - top);
  const { nodes, bottom: end } = legend(key, left, height + 5, right - left);
  return drawing(
    width,
    end,
    `${yTitle} against ${xTitle}`,
    ticks(...ys, 5)
      .filter((value) => !counts || Number.isInteger(value))
      .map((value) => [
        line(left, y(value), right, y(value), GRID),
        label(left - 6, y(value) + 4, value, END),
      ]),
    ticks(...xs, width / 70).map((value) => [
      line(x(value), bottom, x(value), bottom + 4, GREY),
      label(x(value), bottom + 16, value, MIDDLE),
    ]),
    line(left, bottom, right, bottom, GREY),
    label((left + right) / 2, height - 5, xTitle, { ...MIDDLE, fill: INK }),
    label(-(top + bottom) / 2, 12, yTitle, { ...MIDDLE, fill: INK, transform: "rotate(-90)" }),
    marks(x, y),
    nodes,
  );
}

function curves(index, width, pointsOf, axes, otherwise) {
  const series = index.samples
    .map((sample) => [sample, pointsOf(sample)])
    .filter(([, points]) => points);
  if (!series.length) return html("p", { class: "empty" }, otherwise);
  const all = series.flatMap(([, points]) => points),
    colours = colouring(index);
  const xs = [0, greatest(all.map(([x]) => x))],
    ys = [0, 1.08 * greatest(all.map(([, y]) => y)) || 1];
  return plot(width, { xs, ys, key: colours.key, ...axes }, (x, y) =>
    series.map(([sample, points]) => {
      const d = "M" + points.map(([a, b]) => point(x(a), y(b))).join("L");
      const stroke = {
        stroke: colours.of(sample),
        "stroke-width": 1.8,
        opacity: colours.key.length ? 0.85 : 0.6,
      };
      return shape("path", { d, fill: "none", ...stroke }, tip(sample.name));
    }),
  );
}

function lengthChart(index, width) {
  const pointsOf = ({ fragment_lengths: own }) =>
    own?.shares.map((share, i) => [i * own.step, (100 * share) / own.step]);
  const axes = { xTitle: "Fragment length (bases)", yTitle: "% of read pairs" };
  return curves(index, width, pointsOf, axes, "No sample had its fragment lengths measured.");
}

function alongChart(index, width) {
  const pointsOf = ({ along_transcripts: own }) =>
    own?.map((depth, i) => [(100 * (i + 0.5)) / own.length, depth]);
  const axes = {
    xs: [0, 100],
    xTitle: "Position from 5' to 3' end (%)",
    yTitle: "Depth relative to the mean",
  };
  return curves(
    index,
    width,
    pointsOf,
    axes,
    "There are too few long, well-covered transcripts to tell.",
  );
}

// One path for each shade: with hundreds of samples, a node for each pair would stall the page.
function mosaic(correlation, lowest, left, cell) {
  const paths = {},
    side = cell.toFixed(2);
  correlation.forEach((row, a) =>
    row.forEach((r, b) => {
      const colour =
        r === null ? "#ccc" : shade(Math.round((24 * (r - lowest)) / (1 - lowest)) / 24);
      (paths[colour] ??= []).push(`M${point(left + b * cell, a * cell)}h${side}v${side}h-${side}z`);
    }),
  );
  return Object.entries(paths).map(([colour, squares]) =>
    shape("path", { d: squares.join(""), fill: colour }),
  );
}

function correlationChart({ samples, correlations }, width) {
  const count = samples.length,
    named = count <= 40;
  const correlation = samples.map((_, a) =>
    Array.from(correlations.subarray(a * count, (a + 1) * count), (r) => (isNaN(r) ? null : r)),
  );
  const names = samples.map((sample) => sample.short);
  const margin = named ? greatest(names.map((name) => textWidth(name))) + 8 : 0;
  const cell = Math.min((width - margin - 4) / count, Math.max(300 / count, 14), 80),
    side = cell * count;
  const left = margin + (width - margin - side) / 2,
    lowest = Math.min(least(correlation.flat().map((r) => r ?? 1)), 0.99);
  const size = { "font-size": Math.min(11, cell) },
    bottom = side + (named ? 0.71 * margin + 14 : 8);
  const gap = cell > 8 ? 1 : 0;
  const cells =
    count > 60
      ? mosaic(correlation, lowest, left, cell)
      : correlation.map((row, a) =>
          row.map((r, b) => {
            const share = (r - lowest) / (1 - lowest),
              x = left + b * cell,
              y = a * cell;
            const text = `${samples[a].name} and ${samples[b].name}: ${r?.toFixed(3) ?? "no reads"}`;
            const style = { ...MIDDLE, fill: share > 0.6 ? "#fff" : INK, "pointer-events": "none" };
            return [
              box(x, y, cell - gap, cell - gap, r === null ? "#ccc" : shade(share), tip(text)),
              cell >= 28 && label(x + cell / 2, y + cell / 2 + 3, r?.toFixed(2) ?? "–", style),
            ];
          }),
        );
  const key = legend(
    [
      [lowest.toFixed(2), swatch(shade(0))],
      ["1", swatch(shade(1))],
    ],
    left,
    bottom,
    side,
  );
  const labels = names.map((name, i) => [
    label(left - 6, (i + 0.5) * cell + 4, name, { ...END, ...size, fill: samples[i].colour }),
    label(0, 0, name, {
      ...END,
      ...size,
      fill: samples[i].colour,
      transform: `translate(${point(left + (i + 0.6) * cell, side + 10)}) rotate(-45)`,
    }),
  ]);
  return drawing(
    width,
    cell >= 28 ? bottom : key.bottom,
    "Correlation of the samples",
    cells,
    named && labels,
    cell < 28 && key.nodes,
  );
}

function componentChart(index, width) {
  const { samples, components, explained } = index;
  const [xs, ys] = [0, 1].map((axis) => {
    const values = components.map((scores) => scores[axis]);
    const pad = 0.15 * (greatest(values) - least(values)) || 1;
    return [least(values) - pad, greatest(values) + pad];
  });
  const [xTitle, yTitle] = explained.map(
    (share, i) => `Component ${i + 1} (${Math.round(100 * share)}% of the variation)`,
  );
  const colours = colouring(index),
    key = index.groups.length ? colours.key : [];
  return plot(width, { xs, ys, xTitle, yTitle, key, height: 340 }, (x, y) => {
    const hasRoom = spaceKeeper();
    const isClear = (left, base, size) =>
      !components.some(
        ([a, b]) => x(a) > left - 7 && x(a) < left + size + 7 && Math.abs(y(b) - base + 4) < 10,
      );
    return samples.map((sample, i) => {
      const cx = x(components[i][0]),
        cy = y(components[i][1]);
      const name = sample.short,
        size = textWidth(name);
      const place = [
        [8, 4],
        [-8 - size, 4],
        [-size / 2, -9],
        [-size / 2, 17],
      ].find(
        ([dx, dy]) =>
          cx + dx > 54 &&
          cx + dx + size < width &&
          isClear(cx + dx, cy + dy, size) &&
          hasRoom(cx + dx, cy + dy, size),
      );
      return [
        shape(
          "circle",
          { cx, cy, r: 5.5, fill: colours.of(sample), stroke: "#fff" },
          tip(sample.name),
        ),
        place && label(cx + place[0], cy + place[1], name),
      ];
    });
  });
}

function confidenceChart({ confidenceCounts }, width) {
  const kinds = [
    ["", BLUE],
    ["Known", BLUE],
    ["New isoform", ORANGE],
    ["New gene", PURPLE],
  ];
  const bins = confidenceCounts.length / kinds.length;
  const stacks = range(0, bins).map((bin) =>
    kinds.map((_, kind) => confidenceCounts[kind * bins + bin]),
  );
  const key = kinds
    .filter(([name], kind) => name && stacks.some((stack) => stack[kind]))
    .map(([name, colour]) => [name, swatch(colour)]);
  const axes = {
    xs: [0, 1],
    ys: [0, 1.05 * greatest(stacks.map(sum))],
    xTitle: "Confidence",
    yTitle: "Transcripts",
  };
  return plot(width, { ...axes, key, height: 180, counts: true }, (x, y) =>
    stacks.map((stack, bin) =>
      stack.map((count, kind) => {
        const top = y(sum(stack.slice(0, kind + 1)));
        return (
          count > 0 &&
          box(
            x(bin / bins) + 0.5,
            top,
            x(1 / bins) - x(0) - 1,
            y(0) - y(count),
            kinds[kind][1],
            tip(whole(count)),
          )
        );
      }),
    ),
  );
}

// A dot for each test: its gene, the size of its change, and the evidence as -log10 p.
function volcano(index, width, { genes, sizes, logP, noun, leastReach, ...titles }) {
  const limit = -Math.log10(index.significant);
  const tested = range(0, genes.length).filter((i) => Number.isFinite(sizes[i] + logP[i]));
  if (!tested.length) return html("p", { class: "empty" }, `No ${noun} could be tested.`);
  const reach = 1.08 * Math.max(greatest(tested.map((i) => Math.abs(sizes[i]))), leastReach);
  const ys = [0, 1.06 * Math.max(greatest(tested.map((i) => logP[i])), 2 * limit)];
  const key = [
    ["Down", swatch(BLUE)],
    ["Up", swatch(RED)],
    ["No clear change", swatch(GREY)],
  ];
  tested.sort((a, b) => logP[b] - logP[a]);
  return plot(width, { xs: [-reach, reach], ys, key, height: 300, ...titles }, (x, y) => {
    const covered = new Set(); // one dot for each spot keeps a whole genome's light
    const hasRoom = spaceKeeper(),
      names = [];
    const dots = tested.map((i, rank) => {
      const cx = x(sizes[i]),
        cy = y(logP[i]),
        changed = logP[i] > limit;
      const spot = `${cx >> 1} ${cy >> 1} ${changed}`;
      if (covered.has(spot)) return null;
      covered.add(spot);
      if (!changed) return shape("circle", { cx, cy, r: 2, fill: GREY, opacity: 0.6 });
      const link = { "data-gene": genes[i], cursor: "pointer" },
        name = geneLabel(index, genes[i]);
      if (rank < NAMED_DOTS) {
        const short = shortened(name, 110),
          size = textWidth(short);
        const left = cx + size + 6 < x(reach) ? cx + 6 : cx - size - 6;
        if (hasRoom(Math.min(left, cx - 4), cy, size + 10)) names.push(label(left, cy + 4, short, link));
      }
      const style = { r: 3.2, fill: sizes[i] > 0 ? RED : BLUE, opacity: 0.8 };
      return shape("circle", { cx, cy, ...style, ...link }, tip(name));
    });
    return [
      line(x(-reach), y(limit), x(reach), y(limit), GREY, { "stroke-dasharray": "4 3" }),
      names,
      dots.reverse(),
    ];
  });
}

const transcriptVolcano = (index, width) =>
  volcano(index, width, {
    genes: index.testedGene,
    sizes: index.testedFold,
    logP: index.testedLogP,
    noun: "transcript",
    leastReach: 1,
    xTitle: "log2 fold change",
    yTitle: "−log10 adjusted p",
  });

const geneVolcano = (index, width) =>
  volcano(index, width, {
    genes: range(0, index.ids.length),
    sizes: index.geneFold,
    logP: index.geneLogP,
    noun: "gene",
    leastReach: 1,
    xTitle: "log2 fold change",
    yTitle: "−log10 FDR",
  });

const usageVolcano = (index, width) =>
  volcano(index, width, {
    genes: index.usageGene,
    sizes: index.usageChange.map((change) => 100 * change),
    logP: index.usageLogP,
    noun: "isoform",
    leastReach: 20,
    xTitle: "Change in the share of its gene (points)",
    yTitle: "−log10 FDR",
  });

function agreementChart({ agreement: { exonic, count, flagged } }, width) {
  const both = [0, 1.04 * Math.max(greatest(exonic), greatest(count), 1)];
  const axes = {
    xs: both,
    ys: both,
    xTitle: "log10 (1 + unique reads inside the exons)",
    yTitle: "log10 (1 + count)",
    key: [
      ["Agrees", swatch(BLUE)],
      ["Flagged", swatch(RED)],
    ],
    height: 340,
  };
  // One path for each colour: a node for each gene would stall the page.
  const dots = (x, y, colour, wanted) => {
    const own = range(0, count.length).filter((i) => flagged[i] === wanted);
    const d = own.map((i) => `M${point(x(exonic[i]), y(count[i]))}h0`).join("");
    const stroke = { stroke: colour, "stroke-width": 4, "stroke-linecap": "round" };
    return own.length > 0 && shape("path", { d, ...stroke, opacity: 0.75 });
  };
  return plot(Math.min(width, 560), axes, (x, y) => [
    line(x(0), y(0), x(both[1]), y(both[1]), GREY, { "stroke-dasharray": "4 3" }),
    dots(x, y, BLUE, 0),
    dots(x, y, RED, 1),
  ]);
}

const CHARTS = {
  agreement: agreementChart,
  lengths: lengthChart,
  along: alongChart,
  correlation: correlationChart,
  components: componentChart,
  confidence: confidenceChart,
  volcano: transcriptVolcano,
  "gene-volcano": geneVolcano,
  "usage-volcano": usageVolcano,
};
