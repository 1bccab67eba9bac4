import { blockUnder } from "../support/docs.ts";
import { scenario } from "../support/sandbox.ts";
import { jupidator } from "../support/sites.ts";
import { inGuest, LIVE, publishEach } from "./guest.ts";

/** Its command line tells its folder and version. */
const serving = (version) => ({
  version,
  serve: `cd "$(dirname "$0")"; exec -a "sleep \${PWD##*/}-${version}" sleep 999`,
});

const LAUNCHER =
  '<architect tag="any" os="" arch=""><launcher exec="/bin/sleep"><argument value="998"/></launcher></architect>';

scenario("timers, services and users under a real systemd", LIVE, async (box) => {
  await box.json(["keygen", "guest/app"]);
  const releases = {
    1: serving("1"),
    2: serving("2"),
    3: { version: "3", serve: "exit 1" },
    4: serving("4"),
  };
  await publishEach(box, releases, ["--sign-key", "guest/app.key"]);
  const [, onTheServer] = blockUnder("README.md", "## From a build").split(
    "# On the server, as root.",
  );
  box.write("guest", {
    "readme.sh": onTheServer.replace("https://example.org/", "http://127.0.0.1/"),
    "launcher.xml": jupidator(['<file name="app.pub"/>'], LAUNCHER),
  });
  await inGuest(box, "services.sh");
});
