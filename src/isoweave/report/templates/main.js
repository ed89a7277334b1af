async function start() {
  const index = await unpack("index");
  const drawings = byId("drawings") && new Drawings(index, await unpack("drawings"));
  const names = shortNames(
    index.samples.map((sample) => sample.name),
    100,
  );
  index.samples.forEach((sample, i) => (sample.short = names[i]));
  for (const sample of index.groups.length ? index.samples : [])
    sample.colour = groupColour(index, sample.group);
  index.groups.forEach((group, i) => {
    for (const mark of document.querySelectorAll(`.group${i}`))
      mark.style.background = groupColour(index, group);
  });
  byId("abundant")?.remove();
  for (const node of document.querySelectorAll(".live")) node.hidden = false;

  const viewer = drawings && new GeneViewer(index, drawings);
  const table = drawings && new GeneTable(index, drawings, choose);
  function choose(gene, reveal = true) {
    viewer.choose(gene);
    table.mark(gene);
    if (reveal) byId("viewer").scrollIntoView({ block: "nearest" });
  }
  function drawCharts() {
    for (const [id, chart] of Object.entries(CHARTS)) {
      const node = byId(id);
      if (!node) continue;
      node.replaceChildren(chart(index, Math.max(node.clientWidth, 240)));
      document.querySelector(`[data-save=${id}]`).hidden = !node.querySelector("svg");
    }
  }
  drawCharts();
  if (drawings) choose(index.first, index.asked);

  document.addEventListener("click", (event) => {
    const { gene, save } = event.target.closest("[data-gene], [data-save]")?.dataset ?? {};
    if (save) saveSvg(byId(save).querySelector("svg"), byId(save).dataset.name ?? save);
    if (gene === undefined) return;
    event.preventDefault();
    choose(+gene);
  });
  let width = document.body.clientWidth;
  window.addEventListener("resize", () => {
    if (width === document.body.clientWidth) return;
    width = document.body.clientWidth;
    drawCharts();
    viewer?.draw();
  });
  document.body.dataset.ready = "true";
}

byId("static").remove();
start().catch((error) => {
  const text = `The charts and the gene viewer could not start (${error.message}). Try a current browser.`;
  byId("verdict").after(html("p", { class: "note" }, text));
  throw error;
});
