import type { Config } from "../../options/config.ts";

/** Names that other files share, such as those of YAML and JSON, count only at the top. */
const USUAL_CONFIGURATION = [
  "**/*.conf",
  "**/*.cfg",
  "**/*.ini",
  "*.env",
  "*.properties",
  "*.toml",
  "*.yaml",
  "*.yml",
  "Caddyfile",
  "appsettings.json",
  "config.json",
  "config.php",
  "config.xml",
  "settings.json",
  "conf",
  "config",
  "etc",
];

/** Adds the defaults that a folder from an earlier release must not get. */
export function addNewDefaults(config: Config): void {
  if (!config.has("keep-edited")) config.set("keep-edited", USUAL_CONFIGURATION);
}
