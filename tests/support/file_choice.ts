import { bestFiles, describeFiles, fittingFiles } from "../../lib/sources/releases/files/choose.ts";

/** The files that `platform`, such as `linux/x86_64` or `linux/x86_64/musl`, might take. */
export function chosenFiles(names, platform, { project, version, glob }) {
  const [os, arch, libc = "gnu"] = platform.split("/");
  const criteria = { machine: { os, arch, libc }, project, glob };
  return bestFiles(fittingFiles(describeFiles(names, version, criteria), criteria)).map((
    { name },
  ) => name);
}
