// The right part of a gene's drawing: each transcript's share of the gene, and its abundance.

const ROW = 20,
  SHARE_BAR = 100;

const hasShares = (own) => own.shares.some(Number.isFinite);

// A bar for each isoform and condition, and a dot for each sample.
function sharePanel(figure, left, top) {
  const { gene, samples } = figure;
  const totals = samples.map((_, i) => sum(gene.transcripts.map((own) => own.tpm[i])));
  const dot = (cx, cy, ...about) => shape("circle", { cx, cy, r: 1.6, fill: INK }, about);
  const bar = (own, y, { name, colour, members }, level) => {
    const share = own.shares[level];
    if (Number.isNaN(share)) return null;
    figure.explain(`Share in ${name}`, swatch(colour));
    const dots = members
      .filter((i) => totals[i] > 0)
      .map((i) => {
        const part = own.tpm[i] / totals[i];
        return dot(left + SHARE_BAR * part, y + 4, tip(`${samples[i].name}: ${percentage(part)}`));
      });
    return [
      box(left, y, SHARE_BAR, 8, GRID),
      box(left, y, SHARE_BAR * share, 8, colour, tip(`${name}: ${percentage(share)}`)),
      dots,
      label(left + SHARE_BAR + 29, y + 7.5, percentage(share), {
        ...END,
        "font-size": 9,
        fill: colour,
      }),
    ];
  };
  const rows = figure.rows.map((own, row) => {
    const y = top + row * ROW,
      arrow = ["▼", "▲"][gene.switch?.ids.indexOf(own.id)];
    return (
      own.tpm &&
      shape(
        "g",
        { class: "shares" },
        arrow && label(left - 4, y + 14, arrow, { ...END, fill: INK }),
        figure.levels.map((level, i) => bar(own, y + 1 + 9 * i, level, i)),
      )
    );
  });
  if (figure.levels.some((level) => level.members.length))
    figure.explain("Share in one sample", (x, y) => dot(x + 8, y));
  if (gene.switch) figure.explain("The switch's falling and rising isoforms", letters("▼▲", INK));
  return [label(left, top - 4, "Share of the gene"), rows];
}

function abundancePanel(figure, left, top) {
  const { cell, samples, rated } = figure;
  const most = greatest(figure.transcripts.map((own) => greatest(own.tpm))) || 1;
  const mean = left + cell * samples.length + 70,
    rating = mean + 72,
    gap = cell > 6 ? 1 : 0;
  if (cell) figure.explain("TPM in each sample; darker is higher", swatch(shade(0.8)));
  const names = samples.map((sample, i) => {
    const transform = `translate(${point(left + (i + 0.5) * cell + 3, top - 4)}) rotate(-90)`;
    const style = { transform, "font-size": Math.min(cell, 11), fill: sample.colour };
    return label(0, 0, sample.short, style);
  });
  const rows = figure.rows.map((own, row) => {
    if (!own.tpm) return null;
    const y = top + row * ROW;
    const cells = own.tpm.map((tpm, i) => {
      const about = tip(`${samples[i].name}: ${brief(tpm)} TPM`);
      return box(left + i * cell, y + 1, cell - gap, ROW - 2, shade(Math.sqrt(tpm / most)), about);
    });
    return [
      cell > 0 && cells,
      label(mean, y + 14, brief(own.meanTpm), { ...END, fill: INK }),
      rated && label(rating, y + 14, fixed(own.confidence) || "–", { ...END, fill: INK }),
    ];
  });
  return [
    cell >= 7 && names,
    rows,
    label(mean, top - 4, samples.length > 1 ? "Mean TPM" : "TPM", END),
    rated && label(rating, top - 4, "Confidence", END),
  ];
}
