import { printable } from "../../base/wording.ts";

const ENTITIES = new Map([
  ["amp", "&"],
  ["lt", "<"],
  ["gt", ">"],
  ["quot", '"'],
  ["apos", "'"],
  ["nbsp", " "],
]);

/** Reduces release notes to plain lines. */
export function htmlToText(html: string): string {
  const text = html.replace(/\s+/g, " ")
    .replace(/<\/?([a-z][a-z\d]{0,9})\b[^<>]*>/gi, (tag, name: string) => {
      if (/^li$/i.test(name)) return tag[1] === "/" ? "" : "\n- ";
      return /^(br|p|div|[uo]l|h\d|tr)$/i.test(name) ? "\n" : "";
    })
    .replace(/&(#x?)?(\w{1,8});/gi, (entity, numeric: string | undefined, name: string) => {
      if (!numeric) return ENTITIES.get(name) ?? entity;
      const code = parseInt(name, numeric === "#" ? 10 : 16);
      return code <= 0x10ffff ? String.fromCodePoint(code) : entity;
    });
  return printable(text).split("\n").map((line) => line.trim()).filter(Boolean).join("\n");
}
