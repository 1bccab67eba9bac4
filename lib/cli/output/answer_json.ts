import { withoutCredentials, withoutSecrets } from "../../base/secrets.ts";
import type { CommandResult } from "../command.ts";

/** The one object of `--json`. */
export function answerJson({ json, error }: CommandResult, warnings: Iterable<string>): string {
  const whole = {
    ...{ status: error ? "failed" : "ok", from: null, to: null, downloadedBytes: 0, steps: [] },
    ...json,
    warnings: [...warnings],
    error: error && { code: error.code, message: error.message },
  };
  const text = JSON.stringify(whole, (key, item: unknown) => {
    if (typeof item !== "string") return item;
    return key === "message" ? withoutSecrets(item) : withoutCredentials(item);
  });
  // JSON leaves these unescaped, and a terminal would act on them.
  return text.replace(
    /[\x7f-\x9f\u202a-\u202e\u2066-\u2069]/g,
    (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}
