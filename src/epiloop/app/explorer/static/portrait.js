// Moving the starting state in a phase portrait, by pointer or by arrow keys.

const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowDown: [0, -1], ArrowUp: [0, 1] };
const PRESSES_ACROSS = 50;

export const HOW_TO_MOVE = "Click to move the start, or use the arrow keys.";

/** `start.get()` gives the two shares on the axes, and `start.set(x, y)` changes them. */
export function makeMovable(chart, start) {
  const { node } = chart;
  node.classList.add("movable");
  node.tabIndex = 0;
  node.setAttribute("role", "application");
  const scales = () => ["x", "y"].map((axis) => chart.view.scale(axis));
  const move = (shares) => start.set(...shares.map((share) => Number(Math.min(1, Math.max(0, share)).toPrecision(3))));

  node.addEventListener("click", (event) => {
    const plot = node.querySelector("svg > g");
    if (!plot) return;
    const { x, y } = new DOMPoint(event.clientX, event.clientY).matrixTransform(plot.getScreenCTM().inverse());
    if (x < 0 || y < 0 || x > chart.view.width() || y > chart.view.height()) return;
    move(scales().map((scale, axis) => scale.invert([x, y][axis])));
  });

  node.addEventListener("keydown", (event) => {
    if (!(event.key in ARROWS) || !chart.view) return;
    event.preventDefault();
    const now = start.get();
    move(scales().map((scale, axis) => {
      const [low, high] = scale.domain();
      return now[axis] + (ARROWS[event.key][axis] * (high - low)) / PRESSES_ACROSS;
    }));
  });
}
