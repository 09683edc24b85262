// Draws a graph that the Rust side has laid out. The measures are those of its layout.

const CHARACTER_WIDTH = 8;
const LINE_HEIGHT = 17;
const BOX_PADDING = 8;

/**
 * @param {Drawing} drawing
 * @param {{label?: string, dashed?: boolean}[]} edges
 * @param {(box: Box, index: number) => SVGElement[]} content
 */
function drawGraph({ view, boxes, routes }, edges, content) {
  const head = { id: "head", viewBox: "0 0 8 8", refX: 8, refY: 4, markerWidth: 7, markerHeight: 7, orient: "auto" };
  const arrows = routes.map((route, index) => {
    const [x, y] = route[0];
    const leftward = route.length === 3 && route[2][0] <= x;
    return svg(
      "g",
      { class: edges[index].dashed ? "edge dashed" : "edge" },
      svg("polyline", { points: route.join(" "), "marker-end": "url(#head)" }),
      svg(
        "text",
        { x: leftward ? x - 4 : x + 4, y: y + 12, "text-anchor": leftward ? "end" : "start" },
        edges[index].label,
      ),
    );
  });
  const nodes = boxes.map((box, index) => {
    const [x, y, width, height] = box;
    return svg("g", { class: "node" }, svg("rect", { x, y, width, height, rx: 5 }), content(box, index));
  });
  const element = svg(
    "svg",
    { viewBox: view.join(" "), width: view[2], role: "group", "aria-label": "Control-flow graph" },
    svg("defs", {}, svg("marker", head, svg("path", { d: "M0 0L8 4L0 8z" }))),
    arrows,
    nodes,
  );
  // It shrinks to fit its pane, but not until it cannot be read.
  element.style.minWidth = `${view[2] * 0.75}px`;
  return { element, nodes, arrows };
}

/**
 * One line of a box, cut to its width. The tooltip has all of it.
 * @param {Box} box
 * @param {number} line
 * @param {string} text
 * @param {Attributes} attributes
 */
function boxLine([x, y, width], line, text, attributes) {
  const room = (width - 2 * BOX_PADDING) / CHARACTER_WIDTH;
  const characters = [...printable(text)];
  const shown = characters.length > room ? `${characters.slice(0, room - 1).join("")}…` : text;
  const top = y + line * LINE_HEIGHT + BOX_PADDING / 2;
  return svg(
    "g",
    attributes,
    svg("title", {}, text),
    svg("rect", { x: x + 2, y: top, width: width - 4, height: LINE_HEIGHT, rx: 3 }),
    svg("text", { x: x + BOX_PADDING, y: top + 13 }, shown),
  );
}
