"use strict";
// Fits the answer to the first sheet of paper, so that it can be handed round by itself.

const SHEET_PX = (247 * 96) / 25.4; // within the margins of both A4 and US Letter
const SMALLEST_ZOOM = 0.7;

function fitOpening() {
  const answer = byId("answer");
  answer.style.zoom = "";
  if (!onPaper()) return;
  const masthead = document.querySelector(".masthead");
  const tooLong = () => masthead.offsetHeight + answer.getBoundingClientRect().height > SHEET_PX;
  for (let zoom = 0.97; zoom >= SMALLEST_ZOOM && tooLong(); zoom -= 0.03) answer.style.zoom = zoom;
}

drawToFit(fitOpening);
