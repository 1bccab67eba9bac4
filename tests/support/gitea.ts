import { freePort, IS_ROOT, OTHER_USER } from "./sandbox.ts";

/** A working folder for Gitea on loopback. `options` run a program as its user. */
export async function giteaFolder(box) {
  const port = freePort();
  const url = `http://127.0.0.1:${port}`;
  const folder = box.write("gitea", {
    "custom/conf/app.ini": `[server]
HTTP_ADDR = 127.0.0.1
HTTP_PORT = ${port}
ROOT_URL = ${url}/
DISABLE_SSH = true
OFFLINE_MODE = true
[database]
DB_TYPE = sqlite3
[security]
INSTALL_LOCK = true
[api]
MAX_RESPONSE_ITEMS = 2
[cron.update_checker]
ENABLED = false
`,
  });
  // It refuses to run as root.
  if (IS_ROOT) await box.shell(`chmod 755 .; chown -R ${OTHER_USER} gitea`);
  const options = {
    ...IS_ROOT && { uid: OTHER_USER, gid: OTHER_USER },
    env: { HOME: folder, GITEA_WORK_DIR: folder, TMPDIR: folder, USER: "git" },
  };
  return { url, folder, options };
}
