"use strict";
// Every curve and sentence was computed beforehand: this only picks one.
const part = (id) => document.getElementById(id);
const stops = JSON.parse(part("stops").textContent);
const slider = part("future-r");

function show() {
  const stop = stops[slider.valueAsNumber];
  slider.setAttribute("aria-valuetext", stop.r);
  part("r-value").textContent = stop.r;
  part("end-date").textContent = stop.sentence;
  part("curve").setAttribute("points", stop.curve);
  part("marker").setAttribute("cx", `${stop.marker ?? 0}%`);
  part("marker").setAttribute("visibility", stop.marker === null ? "hidden" : "visible");
}

slider.addEventListener("input", show);
part("control").hidden = false;
show();
