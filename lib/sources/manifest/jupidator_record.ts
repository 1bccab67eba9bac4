import { join } from "@std/path";
import { JUPIDATOR_RECORD } from "../../base/paths.ts";
import { formatRecord, parseRecord } from "../../formats/jupidator/record.ts";
import { decodeFile } from "../../formats/text.ts";
import { unlessMissing } from "../../fs/files.ts";
import type { Version } from "../../plan/catalog/select.ts";
import type { Payload } from "../../plan/payload.ts";
import type { Step } from "../../plan/step.ts";

export function readJupidatorRecord(home: string): Version | undefined {
  const path = join(home, JUPIDATOR_RECORD);
  const bytes = unlessMissing(() => Deno.readFileSync(path));
  return bytes && parseRecord(decodeFile(path, bytes));
}

/** Jupidator's own record changes in the same transaction, so the two always agree. */
export function jupidatorRecordStep(home: string, to: Version): Step {
  const payload: Payload = {
    urls: [],
    expected: { digests: [] },
    packaging: { kind: "plain" },
    text: formatRecord(to),
  };
  return {
    action: "install",
    release: to.version,
    path: join(home, JUPIDATOR_RECORD),
    content: { payload },
  };
}
