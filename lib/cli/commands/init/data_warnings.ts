import type { Reporter } from "../../../base/reporter.ts";
import type { DataSettings } from "../../../data/data_set.ts";
import { warnOfAbsent } from "../../../data/gaps.ts";
import { canControl, type Service } from "../../../service/service.ts";

/** These would otherwise show only when a release fails. */
export function warnOfDataSettings(
  { service }: { service: Service },
  { paths, exclude, backup, restore }: DataSettings,
  reporter: Reporter,
): void {
  warnOfAbsent(paths, reporter);
  if ((paths.length > 0 || backup !== undefined) && !canControl(service, "stop")) {
    reporter.warn(
      "With no --service or --stop, the data is saved and restored while the application may be running.",
    );
  }
  if (exclude.length > 0 && paths.length === 0) reporter.warn("--data-exclude needs --data.");
  if (backup !== undefined && restore === undefined) {
    reporter.warn("With no --restore, a release that fails leaves the backup for you to restore.");
  }
}
