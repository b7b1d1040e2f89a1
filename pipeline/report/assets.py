"""The page's style sheet and its one script, which sorts tables with missing values last."""

STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1c2430; background: #fff;
  max-width: 1280px; margin: 0 auto; padding: 1rem clamp(.6rem, 3vw, 2rem) 3rem; }
h1, h2, h3, p, li, summary { overflow-wrap: anywhere; }
h1 { font-size: 1.6rem; margin: .4rem 0 0; }
h2 { font-size: 1.3rem; margin: 1.6rem 0 .6rem; border-bottom: 2px solid #1c2430; }
h2 code { font-size: .9rem; font-weight: 400; color: #4d5866; white-space: nowrap; }
h3 { font-size: 1.05rem; margin: 1.4rem 0 .3rem; }
p { margin: .4rem 0; } a { color: #005a8e; }
nav { position: sticky; top: 0; z-index: 3; display: flex; gap: 1.2rem; overflow-x: auto;
  white-space: nowrap; padding: .6rem 0; background: #fff; border-bottom: 1px solid #dde2e8; }
section { scroll-margin-top: 3rem; }
.part { border-top: 1px solid #dde2e8; margin-top: .6rem; }
.part > summary { font-size: 1.15rem; padding: .6rem 0 0; color: #005a8e; }
.note { color: #4d5866; font-size: .9rem; max-width: 62rem; }
.banner { background: #fff4dc; border-left: 5px solid #e69f00; padding: .5rem .8rem; }
summary { cursor: pointer; padding: .3rem 0; font-weight: 600; }
.scroll { overflow: auto; margin: .4rem 0; width: fit-content; max-width: 100%;
  /* A shadow shows that more columns follow; a white patch covers it after the last. */
  background: linear-gradient(#fff, #fff) right / 24px 100% no-repeat local,
    linear-gradient(to left, #1c243050, transparent) right / 16px 100% no-repeat; }
details .scroll, #contents .scroll { max-height: 34rem; }
table { border-collapse: collapse; font-size: .87rem; font-variant-numeric: tabular-nums; }
th, td { padding: .22rem .5rem; text-align: left; border-bottom: 1px solid #dde2e8; }
td { white-space: nowrap; vertical-align: top; }
td.long { white-space: normal; min-width: 18rem; overflow-wrap: anywhere; }
th { position: sticky; top: 0; background: #eef1f5; vertical-align: bottom; }
th button { all: unset; cursor: pointer; } th button:focus-visible { outline: 2px solid #0072b2; }
th.number { min-width: 3.6rem; }
th button::after { content: "\\a0\\2195"; color: #7d8896; }
th[aria-sort=ascending] button::after { content: "\\a0\\2191"; color: inherit; }
th[aria-sort=descending] button::after { content: "\\a0\\2193"; color: inherit; }
tbody tr:hover { background: #f5f8fb; } .number { text-align: right; }
.panels { display: flex; flex-wrap: wrap; gap: 1rem .6rem; margin: .5rem 0; }
figure { margin: 0; max-width: 100%; }
figure > div { display: flex; flex-wrap: wrap; row-gap: 8px; align-items: flex-start;
  overflow-x: auto; }
figcaption { font-size: 12px; line-height: 16px; overflow-wrap: anywhere; }
figcaption div { display: flex; flex-wrap: wrap; column-gap: .8em; min-height: 16px; }
figcaption b { display: inline-block; margin-right: .3em; vertical-align: middle; }
figcaption b:empty { width: 16px; }
svg { max-width: 100%; height: auto; font-size: 10.5px; text-anchor: middle; fill: #1c2430; }
svg.wide { min-width: 900px; } svg.half { max-width: 50%; } svg.half:only-child { max-width: 100%; }
svg path { fill: none; stroke: #1c2430; } svg .grid { stroke: #e8ebef; }
svg .start { text-anchor: start; } svg .end { text-anchor: end; } svg .small { font-size: 9px; }
svg .cells { image-rendering: pixelated; }
@media (max-width: 600px) {
  h1 { font-size: 1.25rem; } table { font-size: .75rem; } th, td { padding: .22rem .3rem; }
  th.number { min-width: 4.4rem; } td.long { min-width: 13rem; }
  .panels:has(svg.wide)::before { content: "Wide figures scroll sideways."; font-size: .8rem; }
  tr > :first-child:not(.long) { position: sticky; left: 0; box-shadow: 1px 0 #dde2e8; }
  td:first-child { background: #fff; } th { z-index: 1; } th:first-child { z-index: 2; }
}
@media print { .scroll { max-height: none !important; } nav { display: none; } }
"""

SCRIPT = """
document.addEventListener("click", event => {
  const head = event.target.closest("th");
  if (!head) return;
  const body = head.closest("table").tBodies[0];
  const sign = head.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const other of head.parentNode.cells) other.removeAttribute("aria-sort");
  head.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const key = row => {
    const cell = row.cells[head.cellIndex];
    const value = "value" in cell.dataset ? Number(cell.dataset.value) : cell.textContent;
    return { row, value, missing: value === "" || Number.isNaN(value) };
  };
  const collator = new Intl.Collator("en", { numeric: true });
  const order = (a, b) => typeof a === "number" ? a - b : collator.compare(a, b);
  const compare = (a, b) =>
    a.missing || b.missing ? a.missing - b.missing : sign * order(a.value, b.value);
  body.append(...[...body.rows].map(key).sort(compare).map(item => item.row));
});
"""
