// Turns each tetrahedron. The formulas and first angles match `maps::tetrahedron`.
for (const svg of document.querySelectorAll("[id^=tetrahedron] svg")) {
  const parts = [...svg.querySelectorAll("[data-xyz]")].map((node) => [node, node.dataset.xyz.split(" ").map(Number)]);
  let yaw = 0.35, pitch = 0.3, last = null;
  const flat = ([x, y, z]) => [
    350 + 290 * (x * Math.cos(yaw) + z * Math.sin(yaw)),
    330 - 290 * (y * Math.cos(pitch) - (z * Math.cos(yaw) - x * Math.sin(yaw)) * Math.sin(pitch)),
  ];
  const turn = (right, down) => {
    yaw += right / 150;
    pitch += down / 150;
    for (const [node, xyz] of parts) {
      const [x, y] = flat(xyz);
      const prefix = node.tagName === "circle" ? "c" : "";
      if (xyz.length > 3) {
        node.setAttribute("points", `${x},${y} ${flat(xyz.slice(3))}`);
      } else {
        node.setAttribute(prefix + "x", x);
        node.setAttribute(prefix + "y", y);
      }
    }
  };
  svg.tabIndex = 0;
  svg.onpointerdown = (event) => { last = event; svg.setPointerCapture(event.pointerId); };
  svg.onpointerup = svg.onpointercancel = () => { last = null; };
  svg.onpointermove = (event) => {
    if (last) { turn(event.clientX - last.clientX, event.clientY - last.clientY); last = event; }
  };
  svg.onkeydown = (event) => {
    const step = { ArrowLeft: [-15, 0], ArrowRight: [15, 0], ArrowUp: [0, -15], ArrowDown: [0, 15] }[event.key];
    if (step) { turn(...step); event.preventDefault(); }
  };
}
