// The cohort's page.
"use strict";

const MOST_FEATURED = 4;

(() => {
  const featured = STUDY.recordings.filter((row) => row.status !== "failed").slice(0, MOST_FEATURED);
  byId("featured").append(...featured.map(recordingCard));
  byId("first").hidden = !featured.length;
  offerTable();
  offerGrid();
  offerMeasures(STUDY.recordings, (row) => row.subject);
})();
