// The charts of the whole study, by Observable Plot. Each takes the index and a width, and returns
// a node.

const NAMED_DOTS = 8,
  LINKED_CANDIDATES = 10,
  NAMED_SAMPLES = 60,
  BIOTYPES = 7;

const nothing = (text) => html("p", { class: "empty" }, text);
const keyOfColours = (pairs) => pairs.map(([name, colour]) => [name, swatch(colour)]);
const marginFor = (names) => greatest(names.map((name) => textWidth(name))) + 12;

// Plot's own legends are HTML, which a saved figure would lack.
function chart(description, { key = [], x, y, ...options }) {
  const axis = { labelAnchor: "center", labelArrow: "none" };
  const settings = { height: 250, marginLeft: 54, marginBottom: 38, marginTop: 12, ...options };
  const plot = Plot.plot({ ...settings, x: { ...axis, ...x }, y: { ...axis, ...y } });
  const marks = [...plot.children].filter((node) => node.tagName !== "style");
  const { nodes, bottom } = legend(key, 4, settings.height + 5, options.width - 8);
  const group = shape("g", { ...MIDDLE, color: SOFT }, marks);
  return drawing(options.width, bottom, description, group, nodes);
}

// By group if there are groups, else by sample while there are colours enough.
function colouring(index) {
  const { samples, groups } = index;
  if (groups.length) {
    const named = groups
      .slice(0, GROUP_PALETTE.length)
      .map((own) => [own, groupColour(index, own)]);
    if (samples.some((own) => own.colour === GREY)) named.push(["Other samples", GREY]);
    return { of: (sample) => sample.colour, key: keyOfColours(named) };
  }
  if (samples.length > PALETTE.length) return { of: () => BLUE, key: [] };
  return {
    of: (sample) => PALETTE[samples.indexOf(sample)],
    key: samples.length > 1 ? keyOfColours(samples.map((own, i) => [own.short, PALETTE[i]])) : [],
  };
}

function curves(index, width, pointsOf, [xTitle, yTitle], otherwise) {
  const { of, key } = colouring(index),
    samples = index.samples.filter(pointsOf);
  if (!samples.length) return nothing(otherwise);
  const style = (own) => ({ stroke: of(own), opacity: 0.8, title: () => printable(own.name) });
  return chart(`${yTitle} against ${xTitle}`, {
    width,
    key,
    x: { label: xTitle, zero: true },
    y: { label: yTitle, zero: true, grid: true, ticks: 5 },
    marks: samples.map((own) => Plot.line(pointsOf(own), style(own))),
  });
}

const lengthChart = (kind, titles) => (index, width) => {
  const pointsOf = ({ [kind]: own }) =>
    own?.shares.map((share, i) => [i * own.step, (100 * share) / own.step]);
  return curves(index, width, pointsOf, titles, "No sample had its fragment lengths measured.");
};

function alongChart(index, width) {
  const pointsOf = ({ along_transcripts: own }) =>
    own?.map((depth, i) => [(100 * (i + 0.5)) / own.length, depth]);
  const titles = ["Position from 5' to 3' end (%)", "Depth relative to the mean"];
  return curves(
    index,
    width,
    pointsOf,
    titles,
    "Too few long transcripts are well covered to tell.",
  );
}

function biotypeChart({ samples }, width) {
  const largest = (name) => greatest(samples.map((own) => own.biotypes[name] ?? 0));
  const names = [...new Set(samples.flatMap((own) => Object.keys(own.biotypes)))]
    .filter(largest)
    .sort((a, b) => largest(b) - largest(a))
    .slice(0, BIOTYPES);
  const kinds = [...names.map((name, i) => [name, PALETTE[i]]), ["Other, or not stated", GREY]];
  const bars = samples.flatMap(({ name, biotypes }, y) => {
    const shares = names.map((own) => biotypes[own] ?? 0);
    return [...shares, Math.max(1 - sum(shares), 0)].map((share, i) => {
      const title = printable(`${name}: ${(100 * share).toFixed(1)}% ${kinds[i][0]}`);
      return { y, x: 100 * share, fill: kinds[i][1], title };
    });
  });
  const short = samples.map((own) => printable(own.short));
  return chart("Reads by biotype", {
    width,
    height: 50 + 16 * samples.length,
    marginLeft: marginFor(short),
    key: keyOfColours(kinds),
    x: { label: "% of counted reads" },
    y: { label: null, type: "band", tickFormat: (i) => short[i] },
    marks: [Plot.barX(bars, { x: "x", y: "y", fill: "fill", title: "title" })],
  });
}

// A square for each of `values[row][column]`. Samples are the columns.
function matrixChart(
  description,
  width,
  { rows, samples, values, colour, key, tallest, cell, text },
) {
  const named = samples.length <= NAMED_SAMPLES;
  const names = (named ? samples : []).map((own) => printable(own.short));
  const marginLeft = marginFor([...rows, ...names.slice(0, 1)].map((name) => name || "")),
    marginBottom = named ? 0.71 * marginFor(names) + 16 : 8;
  const side = Math.min((width - marginLeft) / samples.length, 64),
    rowHeight = Math.min(tallest, rows.length === samples.length ? side : tallest);
  const cells = values.flatMap((own, y) => own.map((value, x) => ({ x, y, value })));
  const place = { x: "x", y: "y" };
  const columns = { tickSize: 0, label: null, tickRotate: -45, tickFormat: (i) => names[i] };
  return chart(description, {
    width,
    height: rowHeight * rows.length + marginBottom,
    marginTop: 0,
    marginRight: Math.max(width - marginLeft - side * samples.length, 0),
    marginLeft,
    marginBottom,
    key,
    padding: side > 8 ? 0.04 : 0,
    round: false,
    x: { axis: null },
    y: { tickSize: 0, label: null, tickFormat: (i) => rows[i] || "" },
    marks: [
      named && Plot.axisX({ ...columns, fill: (i) => samples[i].colour ?? SOFT }),
      Plot.cell(cells, { ...place, fill: (own) => colour(own.value), ...(named && cell) }),
      text && side >= 30 && Plot.text(cells, { ...place, ...text, pointerEvents: "none" }),
    ].filter(Boolean),
  });
}

function correlationChart({ samples, correlations }, width) {
  const count = samples.length,
    lowest = Math.min(least(correlations.filter(Number.isFinite)), 0.99);
  const share = (r) => (r - lowest) / (1 - lowest);
  const colour = (r) => (Number.isNaN(r) ? "#ccc" : shade(share(r)));
  const key = keyOfColours([lowest, 1].map((r) => [r.toFixed(2), colour(r)]));
  const description = "Correlation of the samples";
  // With hundreds of samples, a node for each pair would stall the page.
  if (count > NAMED_SAMPLES) {
    const pixels = { width: count, height: count, imageRendering: "pixelated" };
    const side = Math.min(width, 520);
    return chart(description, {
      width: side,
      height: side,
      key,
      color: { type: "identity" },
      x: { label: "Sample" },
      y: { label: "Sample", reverse: true },
      marks: [Plot.raster(Array.from(correlations, colour), pixels)],
    });
  }
  const pair = ({ x, y }) => `${samples[x].name} and ${samples[y].name}`;
  return matrixChart(description, width, {
    rows: samples.map((own) => printable(own.short)),
    samples,
    values: samples.map((_, y) => [...correlations.subarray(y * count, (y + 1) * count)]),
    colour,
    key,
    tallest: Math.max(300 / count, 12),
    cell: { title: (own) => printable(`${pair(own)}: ${fixed(own.value) || "no reads"}`) },
    text: {
      text: (own) => fixed(own.value),
      fill: (own) => (share(own.value) > 0.6 ? "#fff" : INK),
    },
  });
}

function heatMap(index, width) {
  const { genes, samples, levels } = index.heatMap;
  const short = shortNames(
    samples.map((own) => own.name),
    100,
  );
  const rank = (i) => index.groups.indexOf(samples[i].group);
  const order = range(0, samples.length).sort((a, b) => rank(a) - rank(b));
  const columns = order.map((i) => ({
    ...samples[i],
    short: short[i],
    colour: index.groups.length ? groupColour(index, samples[i].group) : SOFT,
  }));
  const reach = Math.max(+d3.quantile(levels.flat().map(Math.abs), 0.95).toFixed(1), 0.5);
  const colour = d3.scaleLinear([-reach, 0, reach], [BLUE, "#f7f7f7", RED]).clamp(true);
  const steps = [-reach, 0, reach].map((own) => [
    own ? `${signed(own, 1)} (log2)` : "The gene's mean",
    colour(own),
  ]);
  const groups = index.groups
    .slice(0, GROUP_PALETTE.length)
    .map((own) => [own, letters("Aa", groupColour(index, own))]);
  return matrixChart("Levels of the top genes", width, {
    rows: genes.map((gene) => printable(shortened(geneLabel(index, gene), 130))),
    samples: columns,
    values: levels.map((row) => order.map((i) => row[i])),
    colour,
    key: [...keyOfColours(steps), ...groups],
    tallest: genes.length > 15 ? 13 : 22,
    cell: {
      href: ({ y }) => address({ gene: index.ids[genes[y]] }),
      title: ({ x, y, value }) =>
        printable(`${geneLabel(index, genes[y])} in ${columns[x].name}: ${signed(value, 2)}`),
    },
  });
}

// Names beside their dots, as far as there is room. Each is {x, y, text, href}.
const dotNames =
  (names) =>
  (_, scales, __, { width, height, marginLeft, marginBottom }) => {
    const hasRoom = spaceKeeper();
    const dots = names.map((own) => ({ ...own, x: scales.x(own.x), y: scales.y(own.y) }));
    for (const { x, y } of dots) hasRoom(x - 3, y + 4, 6);
    const placed = dots.map(({ x, y, text, href }) => {
      const size = textWidth(text);
      const spots = [
        [x + 8, y + 4],
        [x - 8 - size, y + 4],
        [x - size / 2, y - 8],
        [x - size / 2, y + 17],
      ];
      const spot = spots.find(
        ([a, b]) =>
          b < height - marginBottom && a > marginLeft && a + size < width && hasRoom(a, b, size),
      );
      return spot && shape(href ? "a" : "g", { href }, label(...spot, text, { fill: SOFT }));
    });
    return shape("g", { "text-anchor": "start" }, placed);
  };

function componentChart(index, width) {
  const { samples, components, explained } = index,
    { of, key } = colouring(index);
  const [x, y] = explained.map((share, i) => ({
    label: `Component ${i + 1} (${Math.round(100 * share)}% of the variation)`,
    inset: 24,
    ticks: 5,
  }));
  const title = (_, i) => printable(samples[i].name);
  return chart("Principal components of the samples", {
    width,
    height: 340,
    key: index.groups.length ? key : [],
    x,
    y: { ...y, grid: true },
    marks: [
      Plot.dot(components, { r: 5.5, stroke: "#fff", fill: (_, i) => of(samples[i]), title }),
      dotNames(components.map(([x, y], i) => ({ x, y, text: samples[i].short }))),
    ],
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
  const bars = Array.from(confidenceCounts, (y, i) => {
    const [name, fill] = kinds[Math.floor(i / bins)];
    return { x1: (i % bins) / bins, x2: ((i % bins) + 1) / bins, y, name, fill };
  }).filter((bar) => bar.y);
  return chart("Transcripts by confidence", {
    width,
    height: 180,
    key: keyOfColours(kinds.filter(([name]) => name && bars.some((bar) => bar.name === name))),
    x: { label: "Confidence", domain: [0, 1] },
    y: { label: "Transcripts", grid: true, ticks: 4, tickFormat: (n) => (n % 1 ? "" : whole(n)) },
    marks: [
      Plot.rectY(bars, { x1: "x1", x2: "x2", y: "y", fill: "fill", title: "y", insetLeft: 1 }),
    ],
  });
}

// A dot for each test: its gene, the size of its change, and the evidence as -log10 p.
function volcano(index, width, [genes, sizes, logP], { noun, leastReach = 1, xTitle, yTitle }) {
  const limit = minusLog(index.significant);
  const tests = Array.from(genes, (gene, i) => ({ gene, x: sizes[i], y: logP[i] }))
    .filter(({ x, y }) => Number.isFinite(x + y))
    .sort((a, b) => b.y - a.y);
  if (!tests.length) return nothing(`No ${noun} could be tested.`);
  const reach = 1.08 * Math.max(greatest(tests.map(({ x }) => Math.abs(x))), leastReach),
    top = 1.06 * Math.max(tests[0].y, 2 * limit);
  const covered = new Set(); // one dot for each spot keeps a whole genome's light
  const dots = tests.filter(({ x, y }) => {
    const spot = [Math.round((120 * x) / reach), Math.round((120 * y) / top), y > limit].join();
    return !covered.has(spot) && covered.add(spot);
  });
  const linked = Math.max(dots.filter(({ y }) => y > limit).length, LINKED_CANDIDATES);
  const href = ({ gene }) => address({ gene: index.ids[gene] }),
    title = ({ gene }) => printable(geneLabel(index, gene));
  const fill = ({ x, y }) => (y <= limit ? GREY : x > 0 ? RED : BLUE);
  const names = dots
    .slice(0, NAMED_DOTS)
    .map((own) => ({ ...own, href: href(own), text: shortened(title(own), 110) }));
  const dashes = { stroke: GREY, strokeDasharray: "4 3" };
  const rule = (x, y) => line(x, y, x + 14, y, GREY, { "stroke-dasharray": "4 3" });
  return chart(`${yTitle} against ${xTitle}`, {
    width,
    height: 300,
    key: [
      ...keyOfColours(Object.entries({ Down: BLUE, Up: RED, "No clear change": GREY })),
      [`Significant at ${index.significant}`, rule],
    ],
    x: { label: xTitle, domain: [-reach, reach] },
    y: { label: yTitle, domain: [0, top], grid: true, ticks: 5 },
    marks: [
      Plot.ruleY([limit], dashes),
      Plot.dot(dots.slice(linked), { x: "x", y: "y", r: 2, fill: GREY, fillOpacity: 0.6 }),
      Plot.dot(dots.slice(0, linked).reverse(), { x: "x", y: "y", r: 3.2, fill, href, title }),
      dotNames(names),
    ],
  });
}

const transcriptVolcano = (index, width) =>
  volcano(index, width, [index.testedGene, index.testedFold, index.testedLogP], {
    noun: "transcript",
    xTitle: "log2 fold change",
    yTitle: "−log10 adjusted p",
  });

const geneVolcano = (index, width) =>
  volcano(index, width, [index.ids.keys(), index.geneFold, index.geneLogP], {
    noun: "gene",
    xTitle: "log2 fold change",
    yTitle: "−log10 FDR",
  });

const usageVolcano = (index, width) =>
  volcano(
    index,
    width,
    [index.usageGene, index.usageChange.map((own) => 100 * own), index.usageLogP],
    {
      noun: "isoform",
      leastReach: 20,
      xTitle: "Change in the share of its gene (points)",
      yTitle: "−log10 FDR",
    },
  );

function agreementChart({ agreement: { exonic, count, flagged } }, width) {
  const domain = [0, 1.04 * Math.max(greatest(exonic), greatest(count), 1)];
  const dots = (fill, wanted) => {
    const genes = range(0, count.length).filter((i) => flagged[i] === wanted);
    return Plot.dot(genes, {
      x: (i) => exonic[i],
      y: (i) => count[i],
      r: 2,
      fill,
      fillOpacity: 0.75,
    });
  };
  const diagonal = domain.map((own) => [own, own]);
  return chart("Counts against exonic reads", {
    width: Math.min(width, 560),
    height: 340,
    key: keyOfColours(Object.entries({ Agrees: BLUE, Flagged: RED })),
    x: { label: "log10 (1 + unique reads inside the exons)", domain },
    y: { label: "log10 (1 + count)", domain, grid: true, ticks: 5 },
    marks: [
      Plot.line(diagonal, { stroke: GREY, strokeDasharray: "4 3" }),
      dots(BLUE, 0),
      dots(RED, 1),
    ],
  });
}

const CHARTS = {
  agreement: agreementChart,
  lengths: lengthChart("fragment_lengths", ["Fragment length (bases)", "% of read pairs"]),
  "read-lengths": lengthChart("read_lengths", ["Read length (bases)", "% of reads"]),
  along: alongChart,
  biotypes: biotypeChart,
  correlation: correlationChart,
  components: componentChart,
  "heat-map": heatMap,
  confidence: confidenceChart,
  volcano: transcriptVolcano,
  "gene-volcano": geneVolcano,
  "usage-volcano": usageVolcano,
};

function drawCharts(index) {
  for (const [id, draw] of Object.entries(CHARTS)) {
    const node = byId(id);
    if (!node) continue;
    node.replaceChildren(draw(index, Math.max(node.clientWidth, 240)));
    document.querySelector(`[data-save=${id}]`).hidden = !node.querySelector("svg");
  }
}
