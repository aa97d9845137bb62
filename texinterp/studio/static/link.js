// Talking to the server, which holds the document.
import {say} from "./messages.js";

const LOST = "The studio has ended or cannot be reached. Your work is saved; start it again, and open the new address.";
const UNSENT = "The studio cannot be reached, so your last changes are not saved yet. Keep this page open to save them.";
const REPLACED = ["weights", "scale", "thickness", "patches", "dusting"];  // Of these, only the newest of a gesture matters.
const watchers = [], followers = [];
let waiting = [], isSending = false, awaited = 0, state = null, sending = null;

// The edits made while a pointer or a key is down are one gesture, and so one step to undo. A key does not end a drag.
let ofPointer = null, ofKey = null;
addEventListener("pointerdown", () => ofPointer = String(Math.random()), true);
addEventListener("keydown", event => ofKey = event.repeat && ofKey || String(Math.random()), true);
addEventListener("keyup", () => ofKey = null, true);
for (const kind of ["pointerup", "pointercancel"]) addEventListener(kind, () => ofPointer = null, true);
// A menu that opens keeps the release of the pointer to itself.
addEventListener("pointermove", event => { if (!event.buttons) ofPointer = null; }, true);
addEventListener("change", event => { if (event.target.matches("select")) ofPointer = null; }, true);

export const isPointerDown = () => ofPointer !== null;

export async function request(method, address, body) {
  const response = await fetch(address, {method, body}).catch(() => null);
  const answer = await response?.json().catch(() => null);
  if (!response?.ok || !answer) throw Object.assign(new Error(answer?.error ?? (isSending ? UNSENT : LOST)), {isLost: !answer?.error});
  return answer;
}

/** `watcher` is given each state that has all of this tab's edits, so that no control jumps back. */
export function watch(watcher) {
  watchers.push(watcher);
}

/** `follower` is given each edit of this tab as it is made. */
export const followEdits = follower => followers.push(follower);

function tell() {
  if (state && !isSending && state.version >= awaited) watchers.forEach(watcher => watcher(state));
}

/** One request is under way at a time. What comes meanwhile is merged. */
export function edit(change) {
  const gesture = change.gesture ?? ofPointer ?? ofKey, last = waiting.at(-1);
  const isAlike = last?.kind === change.kind && last.item === change.item && last.gesture === gesture;
  change.gesture = gesture;
  followers.forEach(follower => follower(change));
  if (isAlike && change.more) last.points.push(...change.points);
  else waiting.splice(waiting.length - (isAlike && REPLACED.includes(change.kind)), 1, change);
  if (!isSending) sending = send();
}

/** Change the brush or the export's settings, which the server keeps too. */
export const setTools = value => edit({kind: "tools", value});

/** Whether the server took the edits that are under way, once it has answered. */
export const sent = async () => !isSending || sending;

/** It tries until the server answers, which takes each request only once. */
async function delivered(changes) {
  for (const id = Math.random(); ;) {
    try {
      return await request("POST", `edits?id=${id}`, changes);
    } catch (error) {
      if (!error.isLost) throw error;
      say("", "link");
      say(error.message);
      await new Promise(go => setTimeout(go, 500));
    }
  }
}

async function send() {
  isSending = true;
  document.body.dataset.picture = "stale";
  let isTaken = true;
  while (waiting.length) {
    const changes = JSON.stringify(waiting);
    waiting = [];
    try {
      awaited = (await delivered(changes)).version;
      say("");
    } catch (error) {
      say(error.message);
      isTaken = false;
    }
  }
  isSending = false;
  tell();
  return isTaken;
}

/** Wait for news, for ever. `show` is given each new picture. A hidden tab leaves its connection to others. */
export async function listen(show) {
  for (;;) {
    if (document.hidden && state) await new Promise(go => document.addEventListener("visibilitychange", go, {once: true}));
    try {
      const news = await request("GET", `news/${state?.version ?? 0}/${state?.frames ?? 0}`);
      say("", "link");
      if (state && news.project.number !== state.project.number) return location.reload();
      if (news.frame) await show(news.frame);
      state = news;
      tell();
    } catch (error) {
      say(error.message, "link");
      await new Promise(go => setTimeout(go, 2000));
    }
  }
}
