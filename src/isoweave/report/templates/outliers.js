// The page of outliers.py: choosing a finding draws its gene below its sample's table.

const SAMPLE_COLOUR = RED,
  OTHERS_COLOUR = BLUE;
const AROUND = 300; // bases shown beyond a defect's introns

const asSpan = ([start, end]) => ({ start, end });

// The samples of one set of transcripts. Its data are unpacked when first needed.
class Sheet {
  constructor(names, number) {
    Object.assign(this, { names, number });
  }

  async gene(id) {
    this.drawings ??= Promise.all([
      openIndex(`index${this.number}`),
      unpack(`drawings${this.number}`),
    ]).then(([index, columns]) => new Drawings(index, columns));
    const drawings = await this.drawings;
    return [drawings.gene(drawings.index.ids.indexOf(id)), drawings.index.samples];
  }

  tracks(sample, controls) {
    const own = this.names.indexOf(sample);
    const others = range(0, this.names.length).filter(
      (i) => i !== own && controls.includes(this.names[i]),
    );
    const name = others.length > 1 ? `Mean of ${others.length} others` : this.names[others[0]];
    return [
      own >= 0 && { name: sample, colour: SAMPLE_COLOUR, members: [own] },
      others.length > 0 && { name, colour: OTHERS_COLOUR, members: others, mean: true },
    ].filter(Boolean);
  }
}

function viewOf({ type, place, gained, lost }) {
  const view = {
    room: byId("figure").clientWidth,
    shrink: byId("shrink").checked,
    logDepth: byId("log").checked,
  };
  if (!place) return view;
  view.marked = { name: type, ...asSpan(place), introns: gained.map(asSpan) };
  const sites = [...gained, ...lost].flat();
  if (byId("zoom").checked)
    view.window = { start: Math.max(least(sites) - AROUND, 0), end: greatest(sites) + AROUND };
  return view;
}

// One drawing, or two if the controls were quantified on other transcripts than the sample.
async function figuresOf(finding, sheets, controls) {
  const own = sheets.find((sheet) => sheet.names.includes(finding.sample));
  const isOther = (name) => name !== finding.sample && controls.includes(name);
  const ofOthers = sheets.find((sheet) => sheet.names.some(isOther)) ?? own;
  const figures = [];
  for (const sheet of new Set([own, ofOthers])) {
    const [gene, samples] = await sheet.gene(finding.gene);
    if (!gene) continue;
    const here = gene.transcripts.filter((transcript) => transcript.contig === gene.contig);
    const major = majorTranscripts(here, finding.transcripts);
    const tracks = sheet.tracks(finding.sample, sheet === ofOthers ? controls : []);
    const shown = major.length ? major : here;
    figures.push(new GeneFigure(gene, shown, samples, tracks, viewOf(finding)).draw());
  }
  return figures;
}

async function start() {
  const { findings, sheets: members, controls } = await unpack("findings");
  const sheets = members.map((names, number) => new Sheet(names, number));
  const viewer = byId("viewer");
  let chosen = null;

  async function draw() {
    const finding = chosen && findings[chosen.dataset.finding];
    if (!finding) return;
    byId("zoom").disabled = !finding.place;
    const alike = controls.filter(([, reads]) => reads === finding.reads).map(([name]) => name);
    const figures = await figuresOf(finding, sheets, alike);
    if (finding === findings[chosen.dataset.finding]) byId("figure").replaceChildren(...figures);
  }
  function choose(row) {
    chosen?.classList.remove("chosen");
    (chosen = row).classList.add("chosen");
    row.closest("section").append(viewer);
    viewer.hidden = false;
    return draw();
  }

  for (const node of document.querySelectorAll(".live")) node.hidden = !findings.length;
  document.addEventListener("click", (event) => {
    const row = event.target.closest("[data-finding]");
    if (row) choose(row).then(() => viewer.scrollIntoView({ block: "nearest" }));
  });
  byId("gene-controls").addEventListener("change", draw);
  byId("save").addEventListener("click", () => {
    const { sample, gene } = findings[chosen.dataset.finding];
    byId("figure")
      .querySelectorAll("svg")
      .forEach((svg, i) => saveSvg(svg, `${i ? "others" : sample}_${gene}`));
  });
  window.addEventListener("resize", draw);
  if (findings.length) await choose(document.querySelector('[data-finding="0"]'));
  document.body.dataset.ready = "true";
}

start().catch((error) => {
  const text = `The drawings could not start (${error.message}). Try a current browser.`;
  byId("verdict").after(html("p", { class: "note" }, text));
  throw error;
});
