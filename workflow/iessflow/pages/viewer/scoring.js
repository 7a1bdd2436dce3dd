// The reader's own BASED score, of any five minutes, and whether it is blind.
let wantsBlind = data.blind || Boolean(preference("blind"));

const ownScores = () => standingScores(standingVerdicts()).filter((score) => isReader(score.reader));
const marksHidden = () => wantsBlind && !(reader && ownScores().length);

// Versions that did not record it always showed the marks.
const hasShownMarks = (work) => Boolean(work) && work.state.seenMarks !== false;

// Whoever looked with no code may have been this reader. A saved verdict tells of other browsers.
const hasSeenMarks = () => state.seenMarks !== false || hasShownMarks(loadWork("viewer", data, data.code)) ||
  allVerdicts().some((verdict) => isReader(verdict.reader));

function fiveMinutesFrom(time) {
  const onset = Math.max(Math.floor(Math.min(time, data.duration - SCORED_SECONDS)), 0);
  return { onset, duration: Math.min(SCORED_SECONDS, Math.floor(data.duration)) };
}

const minutesOf = ({ seconds }) => ({ onset: seconds[0], duration: seconds.at(-1) + 1 - seconds[0] });
const holdsPage = (start, duration) => start - view.seconds < view.start && view.start < start + duration;

// Those that the reader chose; or within a clip those behind its suggestion; or those from this page.
function minutesToScore() {
  if (view.minutes !== null) return fiveMinutesFrom(view.minutes);
  const [review, clip] = [currentReview(), currentClip()];
  return review && holdsPage(clip.start, clip.duration) ? minutesOf(review) : fiveMinutesFrom(view.start);
}

const chooseMinutes = (time) => Object.assign(view, { minutes: fiveMinutesFrom(time).onset, card: 0 });
const rankOfMinutes = () => (view.minutes === null || marksHidden() ? -1 : data.night.worst.findIndex((start) => fiveMinutesFrom(start).onset === view.minutes));

function nextWorst() {
  if (marksHidden() || !data.night.worst.length) return;
  const start = after(data.night.worst, rankOfMinutes());
  chooseMinutes(start);
  goTo(start);
}

function secondsHeld({ onset, duration }) {
  return data.chunks.reduce((sum, chunk) => sum + Math.max(Math.min(chunkEnd(chunk), onset + duration) - Math.max(chunk.start, onset), 0), 0);
}

// The code under which a verdict is saved: that of a clip that holds it, or else the file's.
function recordingOf(verdict) {
  const clips = [data.clips.find((clip) => clip.clip === currentClip()?.clip), ...data.clips];
  return clips.find((clip) => clip?.code && isAbout({ ...verdict, recording: clip.code }, clip))?.code ?? data.code;
}

function giveScore(level) {
  if (wantsBlind && !reader) return element("reader").focus();
  const minutes = minutesToScore();
  const wasHidden = marksHidden();
  const score = { kind: "score", channel: "all", ...minutes, verdict: level, blind: wasHidden && !hasSeenMarks() };
  if (level === "undecided" && wasHidden) return;
  // So that the suggestion that is shown next is that of the same minutes.
  if (wasHidden || !currentReview() || minutesOf(currentReview()).onset !== minutes.onset) chooseMinutes(minutes.onset);
  remember({ verdict: give({ ...score, recording: recordingOf(score) }) });
}

function describeMinutes(minutes) {
  const rank = rankOfMinutes();
  const which = rank < 0 ? "" : rank ? `, number ${rank + 1} of the worst sleep` : ", the worst sleep";
  const held = Math.round(secondsHeld(minutes));
  const lack = held < 0.9 * minutes.duration ? ` (this page holds only ${held} s of them)` : "";
  return `Minutes to score: ${clock(minutes.onset)} to ${clock(stopOf(minutes))}${which}${lack}`;
}

function describeBlindness() {
  if (!marksHidden()) return "";
  if (!reader) return "Type your code at the top before you give a score.";
  if (hasSeenMarks()) return "Our marks on this file were shown before, so your score will not count as blind.";
  return "Blind: our marks appear once you give a score.";
}

function showScoring() {
  const minutes = minutesToScore();
  const describe = (score) => `${score.reader || "no code"}: ${levelText(parseInt(score.verdict))} from ${clock(score.onset)}${score.blind ? ", blind" : ""}`;
  const given = marksHidden() ? [] : standingScores(standingVerdicts()).map(describe);
  element("minutes").textContent = describeMinutes(minutes);
  element("own").textContent = parseInt(ownScores().findLast((score) => overlap(score, minutes))?.verdict) || "";
  element("blindness").textContent = describeBlindness();
  element("given").textContent = given.length ? `Scores given. ${given.join("; ")}.` : "";
  element("night").hidden = marksHidden();
  element("shares").textContent = marksHidden() ? "" : describeShares();
  element("course").hidden = marksHidden() || !data.courses.length;
}
