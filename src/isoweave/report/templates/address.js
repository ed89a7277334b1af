// The part of the page's address after the # says what the viewer shows, so that links, Reload and
// Back all work: a gene, a transcript or an event by its id, and `from` and `to` of a zoom.

const ADDRESS_PARTS = ["gene", "transcript", "event", "from", "to"];

const address = (parts) =>
  "#" + new URLSearchParams(Object.entries(parts).filter(([, value]) => value != null));

// Null for the address of a section, or for none.
function readAddress(hash) {
  const given = new URLSearchParams(hash.slice(1));
  const parts = ADDRESS_PARTS.filter((name) => given.get(name));
  return parts.length ? Object.fromEntries(parts.map((name) => [name, given.get(name)])) : null;
}

const link = (parts, ...children) => html("a", { href: address(parts) }, children);

// `show(parts, reveal)` is called now, and whenever the address changes.
function followAddress(show) {
  const subject = ({ gene, transcript, event }) => address({ gene, transcript, event });
  let shown = null;
  function arrive(reveal) {
    const parts = readAddress(location.hash);
    if (!parts && location.hash && shown !== null) return; // a section
    show(parts, Boolean(parts) && (reveal || subject(parts) !== shown));
    shown = subject(parts ?? {});
  }
  function go(hash) {
    if (hash === location.hash) arrive(true);
    else location.hash = hash;
  }
  addEventListener("hashchange", () => arrive(false));
  document.addEventListener("click", (event) => {
    const anchor =
      event.target.closest("a") ?? event.target.closest("tr.linked")?.querySelector("a");
    const hash = anchor?.getAttribute("href") ?? anchor?.href.baseVal;
    if (!hash || !readAddress(hash) || event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    go(hash);
  });
  arrive(true);
}
