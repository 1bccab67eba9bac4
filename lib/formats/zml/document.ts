import type { Problems } from "../../plan/problem.ts";
import { requireFewItems } from "../item_limit.ts";
import { lineCounter } from "../text.ts";

/** `[name]value[/name]`. The name is in lower case. */
export interface Tag {
  name: string;
  value: string;
  line: number;
}

export interface ItemTags {
  line: number;
  tags: Tag[];
}

export interface ZmlDocument {
  /** Those outside any item. */
  tags: Tag[];
  items: ItemTags[];
}

const MARK = /\[[ \t]{0,9}(\/?)[ \t]{0,9}([a-z][\w.-]{0,63})[ \t]{0,9}\]/gi;

/** Reads the tags of a ZML text. No message quotes the text, since it may hold the token. */
export function parseZml(text: string, problems: Problems): ZmlDocument {
  const document: ZmlDocument = { tags: [], items: [] };
  const lineAt = lineCounter(text);
  let item: ItemTags | undefined;
  let open: { name: string; line: number } | undefined;
  let position = 0;
  const unclosed = ({ name, line }: { name: string; line: number }): void =>
    problems.error(line, `[${name}] is not closed`, `Add [/${name}].`);
  const reportStray = (end: number): void => {
    const offset = position === end ? -1 : text.slice(position, end).search(/\S/);
    if (offset < 0) return;
    const severity = item ? "error" : "warning";
    problems.add({
      severity,
      line: lineAt(position + offset),
      cause: "there is text outside any tag",
      fix: "Remove it.",
    });
  };

  for (const { 0: mark, 1: slash, 2: written, index } of text.matchAll(MARK)) {
    const name = written.toLowerCase();
    if (open) {
      // A value may hold brackets, so only its own end or the item's ends it.
      const endsValue = slash !== "" && name === open.name;
      if (!endsValue && !(name === "item" && (slash !== "" || !item))) continue;
      if (endsValue) {
        (item ?? document).tags.push({ ...open, value: text.slice(position, index).trim() });
      } else unclosed(open);
      open = undefined;
      position = endsValue ? index + mark.length : index;
      if (endsValue) continue;
    }
    reportStray(index);
    position = index + mark.length;
    const line = lineAt(index);
    if (slash === "" && name === "item") {
      if (item) unclosed({ name, line: item.line });
      document.items.push(item = { line, tags: [] });
      requireFewItems(document.items.length, line);
    } else if (slash === "") open = { name, line };
    else if (name === "item" && item) item = undefined;
    else {problems.error(
        line,
        `[/${name}] closes nothing`,
        `Add [${name}] before it, or remove it.`,
      );}
  }
  if (open) unclosed(open);
  else reportStray(text.length);
  if (item) unclosed({ name: "item", line: item.line });
  return document;
}

export function formatTags(
  tags: readonly Pick<Tag, "name" | "value">[],
  separator: string,
): string {
  return tags.map(({ name, value }) => `[${name}]${value}[/${name}]`).join(separator);
}

export function withoutToken(text: string): string {
  return text.replace(
    /(\[\s*token\s*\]).*?(\[\s*\/\s*token\s*\]|$)/gis,
    (all, open: string, close: string) =>
      `${open}…${"\n".repeat(all.split("\n").length - 1)}${close}`,
  );
}
