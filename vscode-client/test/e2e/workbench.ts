/** What a user does in VS Code, by keyboard and mouse. */

import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import type { FrameLocator, Locator, Page } from "playwright-core";
import { PATIENCE_MS } from "./session";

/** For one try at something that is tried again. */
const BRIEFLY = { timeout: 5000 };

/** Repeats until nothing throws: a popup that opened before the answer came does not fill in. */
export async function eventually<T>(attempt: () => T | Promise<T>): Promise<T> {
  const deadline = Date.now() + PATIENCE_MS;
  for (;;) {
    try {
      return await attempt();
    } catch (error) {
      if (Date.now() > deadline) throw error;
      await sleep(300);
    }
  }
}

export class Workbench {
  constructor(readonly page: Page) {}

  /** The first editor group's. Reports open in the second. */
  get editor(): Locator {
    return this.page.locator(".editor-group-container").first().locator(".monaco-editor").first();
  }

  get panel(): FrameLocator {
    return this.page.frameLocator("iframe.webview.ready").frameLocator("#active-frame");
  }

  status(text: string | RegExp): Locator {
    return this.page.locator(".statusbar-item", { hasText: text }).first();
  }

  notification(text: string | RegExp): Locator {
    return this.page.locator(".notification-list-item", { hasText: text }).first();
  }

  async command(title: string): Promise<void> {
    await this.quickOpen(`>${title}`, title);
  }

  async open(file: string): Promise<void> {
    const name = file.slice(file.lastIndexOf("/") + 1);
    await this.quickOpen(file, name);
    await this.page.locator(".tab.active", { hasText: name }).first().waitFor();
  }

  /** Chooses from the list that is open, or about to open. */
  async pick(label: string, wait = {}): Promise<void> {
    const rows = this.page.locator(".quick-input-widget .monaco-list-row");
    await rows.filter({ hasText: label }).first().click(wait);
  }

  async putCursorOn(text: string): Promise<void> {
    await eventually(async () => {
      const point = await this.pointOn(text);
      await this.page.mouse.click(point.x, point.y);
      // A mouse left on the text would bring up a hover, over what is to be clicked next.
      await this.page.mouse.move(0, 0);
      assert.deepEqual(await this.pointOn(text), point, "A lens that arrived moved the text.");
      const cursor = await this.editor.locator(".cursor").first().boundingBox(BRIEFLY);
      assert.ok(
        cursor &&
          Math.abs(cursor.x - point.x) < cursor.height / 2 &&
          Math.abs(cursor.y + cursor.height / 2 - point.y) < cursor.height / 2,
        "Something that lay over the text took the click.",
      );
    });
  }

  async lensAbove(text: string): Promise<Locator> {
    const { y } = await this.pointOn(text);
    for (const lens of await this.editor.locator(".codelens-decoration a").all()) {
      const box = await lens.boundingBox(BRIEFLY);
      if (box && box.y < y && y - box.y < 3 * box.height) return lens;
    }
    throw new Error(`There is no lens above "${text}".`);
  }

  /** Rests the mouse on some text until a hover with the expected text is up. */
  hover(text: string, expected: string | RegExp): Promise<Locator> {
    return eventually(async () => {
      await this.page.mouse.move(0, 0);
      await this.page.keyboard.press("Escape");
      const { x, y } = await this.pointOn(text);
      await this.page.mouse.move(x, y, { steps: 3 });
      const hover = this.page.locator(".monaco-hover:visible", { hasText: expected }).first();
      await hover.waitFor(BRIEFLY);
      return hover;
    });
  }

  async codeAction(text: string, title: string | RegExp): Promise<void> {
    const row = this.page.locator(".action-widget .monaco-list-row", { hasText: title }).first();
    const box = await eventually(async () => {
      await this.page.keyboard.press("Escape");
      await this.putCursorOn(text);
      await this.page.keyboard.press("ControlOrMeta+.");
      const found = await row.boundingBox(BRIEFLY);
      if (!found) throw new Error(`No code action is called ${String(title)}.`);
      return found;
    });
    // The menu ignores clicks until the mouse has moved over it.
    const [x, y] = [box.x + box.width / 2, box.y + box.height / 2];
    await this.page.mouse.move(x, y, { steps: 5 });
    await this.page.mouse.click(x, y);
  }

  private async quickOpen(typed: string, label: string): Promise<void> {
    await eventually(async () => {
      await this.page.keyboard.press("Escape");
      await this.page.keyboard.press("F1");
      await this.page.locator(".quick-input-box input").fill(typed, BRIEFLY);
      await this.pick(label, BRIEFLY);
    });
  }

  /** Just inside the first character of the topmost place where the editor shows some text. */
  private async pointOn(text: string): Promise<{ x: number; y: number }> {
    const boxes = await this.editor.locator(".view-line").evaluateAll(
      (lines, wanted) =>
        lines.flatMap((line) => {
          let index = line.textContent.replaceAll("\u00a0", " ").indexOf(wanted);
          const nodes = document.createTreeWalker(line, NodeFilter.SHOW_TEXT);
          for (let node = nodes.nextNode(); node && index >= 0; node = nodes.nextNode()) {
            const length = node.textContent?.length ?? 0;
            if (index < length) {
              const range = new Range();
              range.setStart(node, index);
              range.setEnd(node, index + 1);
              const { x, y, width, height } = range.getBoundingClientRect();
              return [{ x: x + width / 3, y: y + height / 2 }];
            }
            index -= length;
          }
          return [];
        }),
      text,
    );
    const [topmost] = boxes.sort((a, b) => a.y - b.y);
    if (!topmost) throw new Error(`The editor does not show "${text}".`);
    return topmost;
  }
}
