import { scenario } from "../support/sandbox.ts";
import { inGuest, LIVE, publishEach } from "./guest.ts";

const release = (version) => ({ version: `${version}\n` });

scenario(
  "after a real power cut in a snapshot or a restore, code and data agree",
  LIVE,
  async (box) => {
    await publishEach(box, { 1: release(1), 2: release(2), 3: release(3) });
    await inGuest(box, "data.sh");
  },
);
