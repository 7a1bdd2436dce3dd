// Work that the browser holds from version 0.2.0, or under another salt.

// 0.2.0 kept whole clips, without what the sheet had said. What differs from today's counts as edited.
function takeOverClips(clips, unsaved) {
  for (const earlier of Object.values(clips)) {
    const name = todaysCode(data, earlier.clip) ?? earlier.clip;
    const today = data.clips.find((clip) => clip.clip === name);
    const moved = earlier.status === "moved";
    const base = today ?? { sheet: data.clips[0].sheet, edited: [] };
    const clip = { ...base, ...earlier, clip: name, code: today?.code, moved, status: moved ? "kept" : earlier.status };
    // What was saved already must give way to whatever a run has taken in since.
    const editedAt = unsaved ? timeAfter(today?.editedAt) : new Date(0).toISOString();
    state.clips[name] ??= { ...clip, edited: aspectsThatDiffer(base, clip), editedAt };
  }
  state.unsaved.clips ||= unsaved;
}

const verdictsOfVersion2 = (earlier, codeFor) => Object.entries(earlier.verdicts).flatMap(([code, given]) => given.map((verdict) => ({ ...verdict, recording: codeFor(code) })));

function takeOver({ state: earlier }) {
  state.seenMarks = true;
  takeOverClips(earlier.clips, Boolean(earlier.unsaved.clips));
  state.verdicts.push(...verdictsOfVersion2(earlier, (code) => todaysCode(data, code) ?? data.code));
  state.unsaved.verdicts ||= Object.keys(earlier.verdicts).some((code) => earlier.unsaved[code]);
}

function saveStray(code, { identity, state: stray }, who) {
  const clips = Object.values(stray.clips).filter((clip) => identity || clip.status !== "dropped");
  const verdicts = identity ? stray.verdicts : verdictsOfVersion2(stray, (recording) => recording);
  if (clips.length) downloadClips(code, identity, clips, who);
  if (verdicts.length) downloadVerdicts(code, identity, verdicts, who);
}

function findEarlierWork() {
  takeOverUnsaltedWork("viewer", data, (work) => (takeOver(work), keep()));
  const isUnsaved = (work) => Object.values(work.state.unsaved).some(Boolean);
  offerStrayWork("viewer", data, isUnsaved, saveStray);
  nameOtherReaders("viewer", data, isUnsaved);
}
