import type { Listener } from "../../notify/notify.ts";
import { filesIn, fileText } from "../options/files.ts";
import type { Options } from "../options/options.ts";
import { isWebhook } from "../options/types.ts";
import { proxyOf } from "./addresses.ts";

/** No error quotes the value, which may be the secret. */
export function listenerFrom(options: Options): Listener {
  const value = options.get("notify") ?? "";
  if (!isWebhook(value) && !/^[\w.-]+\.[a-z]{2,}\/\S+$|^\w+:\/\//i.test(value)) {
    return { command: value };
  }
  const [file] = filesIn("notify", [value]);
  const url = file === undefined ? value : fileText(options, "notify", file)?.trim();
  if (url !== undefined && /^https?:\/\/\S+$/i.test(url) && URL.canParse(url)) {
    return { url, route: { caFile: options.get("ca-file"), proxy: proxyOf(options) } };
  }
  return options.refuseUnseen(
    "notify",
    "a command, a whole URL with its http or https, or a file that holds one",
  );
}
