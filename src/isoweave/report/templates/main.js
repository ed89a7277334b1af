async function start() {
  const index = await openIndex();
  const drawings = byId("drawings") && new Drawings(index, await unpack("drawings"));
  document.head.append(html("script", {}, (await unpack("library")).source));
  index.groups.forEach((group, i) => {
    for (const mark of document.querySelectorAll(`.group${i}`))
      mark.style.background = groupColour(index, group);
  });
  for (const node of document.querySelectorAll(".static")) node.remove();
  for (const node of document.querySelectorAll(".live")) node.hidden = false;

  drawCharts(index);
  if (byId("new-table")) listNewTranscripts(index, drawings);
  if (byId("event-table")) listEvents(index);
  if (byId("set-table")) listGeneSets(index);
  const viewer = byId("viewer") && startViewer(index, drawings);

  for (const button of document.querySelectorAll("[data-save]")) {
    const holder = byId(button.dataset.save);
    const save = () => saveSvg(holder.querySelector("svg"), holder.dataset.name ?? holder.id);
    button.addEventListener("click", save);
  }
  let width = document.body.clientWidth;
  addEventListener("resize", () => {
    if (width === document.body.clientWidth) return;
    width = document.body.clientWidth;
    drawCharts(index);
    viewer?.draw();
  });
  document.body.dataset.ready = "true";
}

function startViewer(index, drawings) {
  const finder = new Finder(index);
  const viewer = new GeneViewer(index, drawings, finder),
    genes = new GeneList(index, drawings, finder);
  followAddress((parts, reveal) => {
    viewer.show(parts);
    genes.mark(viewer.number);
    if (reveal) byId("viewer").scrollIntoView();
  });
  if (index.asked && !location.hash) byId("viewer").scrollIntoView();
  return viewer;
}

byId("static").remove();
start().catch((error) => {
  const text = `The charts and the gene viewer could not start (${error.message}). Try a current browser.`;
  byId("verdict").after(html("p", { class: "note" }, text));
  throw error;
});
