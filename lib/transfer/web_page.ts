import { type Chunks, concat } from "../base/bytes.ts";
import { UpstepError } from "../base/errors.ts";
import { fileNameOf } from "../base/urls.ts";
import { decodeRoughly } from "../formats/text.ts";
import { displayName } from "./local.ts";

const SNIFFED_BYTES = 2048;
/** Pages, and the sources and templates of pages. */
const PAGE_NAME =
  /\.([a-z]?html?|hta|php\d?|aspx?|jspx?|cfm|erb|ejs|hbs|twig|j2|jinja2?|liquid|njk|te?mpl|tpl|vue|svelte)(\.(in|dist|template|example))?$/i;
const PROLOGUE = /^(\s|<\?xml[^>]*>|<!--[^]*?-->)*/;
const WHOLE_PAGE = /^<(!doctype\s+html|html|head|body)[\s>]/i;
/** These start other files too, so they count only if the server also calls it HTML. */
const PART_OF_PAGE = /^<(!--|meta|title|script|style|iframe|div|h1|p|a|center|form|table)[\s>]/i;

/**
 * Passes on a payload that no checksum vouches for, unless it is an HTML page under another name: a
 * captive portal's, a share link's, or a host's way of saying "not found".
 */
export async function* refusingPage(
  chunks: Chunks,
  url: string,
  contentType?: string | null,
): AsyncGenerator<Uint8Array> {
  let held: Uint8Array[] | undefined = PAGE_NAME.test(fileNameOf(url)) ? undefined : [];
  let size = 0;
  for await (const chunk of chunks) {
    if (!held) yield chunk;
    else if (held.push(chunk) && (size += chunk.length) >= SNIFFED_BYTES) {
      yield requireNoPage(held, url, contentType);
      held = undefined;
    }
  }
  if (held) yield requireNoPage(held, url, contentType);
}

function requireNoPage(start: Uint8Array[], url: string, contentType?: string | null): Uint8Array {
  const bytes = start.length === 1 ? start[0] : concat(start);
  const text = decodeRoughly(bytes.subarray(0, SNIFFED_BYTES)).replace(PROLOGUE, "");
  const isCalledHtml = /^text\/html/i.test(contentType ?? "");
  if (!WHOLE_PAGE.test(text) && !(isCalledHtml && PART_OF_PAGE.test(text))) return bytes;
  throw new UpstepError(
    "integrity",
    `${
      displayName(url)
    } is an HTML page, not the file. A captive portal or a share link does that. If the file is meant to be HTML, the publisher must give its checksum.`,
  );
}
