import type { Listener } from "../../notify/notify.ts";
import { fileText } from "../options/files.ts";
import type { Options } from "../options/options.ts";
import { proxyOf } from "./addresses.ts";

/** Whether a value of `--notify` is an address, or the place of one; else it is a command. */
export function isWebhook(value: string): boolean {
  return /^(https?:|file:|credential:)/i.test(value);
}

/** No error quotes the value, which may be the secret. */
export function listenerFrom(options: Options): Listener {
  const value = options.text("notify") ?? "";
  if (!isWebhook(value) && !/^[\w.-]+\.[a-z]{2,}\/\S+$|^\w+:\/\//i.test(value)) {
    return { command: value };
  }
  const url = /^(file|credential):/.test(value)
    ? fileText(options, "notify", value.replace(/^file:/, ""))?.trim()
    : value;
  if (url !== undefined && /^https?:\/\/\S+$/i.test(url) && URL.canParse(url)) {
    return { url, route: { caFile: options.path("ca-file"), proxy: proxyOf(options) } };
  }
  return options.refuseUnseen(
    "notify",
    "a command, a whole URL with its http or https, or a file that holds one",
  );
}
