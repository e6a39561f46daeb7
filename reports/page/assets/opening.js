"use strict";
// Fits the report's opening to two sheets of paper: the answer on one, the map and the changes on the other.

const SHEET_PX = (247 * 96) / 25.4; // within the margins of both A4 and US Letter
const SMALLEST_ZOOM = 0.75;

function fitOpening() {
  const [answer, map] = [[byId("answer"), byId("essentials")], byId("network-map")];
  const span = (first, last) => last.getBoundingClientRect().bottom - first.getBoundingClientRect().top;
  answer.forEach((part) => (part.style.zoom = ""));
  map.style.height = "";
  if (!onPaper()) return;
  const masthead = document.querySelector(".masthead");
  const tooLong = () => masthead.offsetHeight + span(...answer) > SHEET_PX;
  for (let zoom = 0.97; zoom >= SMALLEST_ZOOM && tooLong(); zoom -= 0.03) {
    answer.forEach((part) => (part.style.zoom = zoom));
  }
  map.style.height = `${map.offsetHeight + SHEET_PX - span(byId("map"), byId("changes-table") ?? byId("map"))}px`;
}

drawToFit(fitOpening);
