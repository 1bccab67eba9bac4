import { scenario } from "../support/sandbox.ts";
import { inGuest, LIVE, publishEach } from "./guest.ts";

/** Enough files that the swap can be caught halfway. */
const release = (version) =>
  Object.fromEntries(
    Array.from({ length: 800 }, (_, index) => [`f/${100 + index}`, `${version}\n`]),
  );

scenario(
  "after each real power cut the application starts on a whole version",
  LIVE,
  async (box) => {
    await publishEach(box, { 1: release(1), 2: release(2) });
    await inGuest(box, "power_cuts.sh");
  },
);
