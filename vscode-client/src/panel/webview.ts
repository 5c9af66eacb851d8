/** Runs inside the panel. It turns places into links, which on a stand-alone page they are not. */

import type { Offsets } from "./place";

const editor = acquireVsCodeApi();

for (const element of document.querySelectorAll<HTMLElement>("[data-start]")) {
  const span: Offsets = { start: Number(element.dataset.start), end: Number(element.dataset.end) };
  element.role = "link";
  element.tabIndex = 0;
  element.title = "Go to this part of the query";
  element.addEventListener("click", () => {
    const isCopying = getSelection()?.isCollapsed === false;
    if (!isCopying) editor.postMessage(span);
  });
  element.addEventListener("keydown", (event) => {
    if (event.key === "Enter") editor.postMessage(span);
  });
}

addEventListener("message", ({ data: isStale }: MessageEvent<boolean>) => {
  document.getElementById("stale")?.toggleAttribute("hidden", !isStale);
});
