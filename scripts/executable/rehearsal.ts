import { ensureDirSync } from "@std/fs";
import { dirname, join } from "@std/path";
import { serveFolder } from "../serve_folder.ts";
import { run } from "../shell.ts";

const SITES = {
  "jupidator/update.xml": `<updatelist baseurl="."><version release="1" version="1">
    <arch name="all"><file name="notes.txt"/></arch></version></updatelist>`,
  "jupidator/notes.txt": "notes",
  "script/updatescript.ini": "releases{\n0\n1\n}\nrelease:1{\nDownloadFile: notes.txt\n}\n",
  "script/Updates/notes.txt": "notes",
  "zml/notes.txt": "notes",
};

/** Large enough to be worth a delta. */
const LIBRARY = Array.from({ length: 10_000 }, (_, index) => index).join();

/**
 * Takes the pieces in `parent` through what most runs do: installs, updates, and runs with nothing
 * to do. Code that this does not reach is compiled when it is called. `command` starts their entry.
 */
export async function rehearse(command: string[], parent: string): Promise<void> {
  const folder = join(parent, "rehearsal");
  const write = (name: string, text: string): void => {
    ensureDirSync(dirname(join(folder, name)));
    Deno.writeTextFileSync(join(folder, name), text);
  };
  const env = {
    PIECES: join(parent, "pieces"),
    HOME: folder,
    DENO_DIR: join(folder, "deno"),
    // Windows has no network without it.
    SystemRoot: Deno.env.get("SystemRoot") ?? "",
  };
  const upstep = (line: string, { cwd = folder, isIdle = false } = {}): Promise<string> =>
    run([...command, ...line.split(" ")], {
      cwd,
      env: { ...env, ...isIdle && { IS_IDLE: "1" } },
      clearEnv: true,
    });

  for (const [name, text] of Object.entries(SITES)) write(`www/${name}`, text);
  await using server = serveFolder(join(folder, "www"));
  const url = `http://127.0.0.1:${server.addr.port}`;

  await upstep("keygen key");
  for (const version of [1, 2]) {
    write("build/lib/changing.txt", `${LIBRARY} ${version}`);
    write("build/lib/lasting.txt", "lasting");
    await upstep(`publish build www/site --version ${version} --sign-key key.key`);
    await upstep(`update ${url}/site/ --key key.pub --dir in-place`);
    await upstep(`update ${url}/site/ --key key.pub --dir versions --layout versions`);
  }
  await upstep(`update ${url}/site/ --key key.pub --dir versions`, { isIdle: true });
  await upstep(`init ${url}/site/ --key key.pub --dir in-place`);
  await upstep("update --dir in-place", { isIdle: true });
  for (const name of ["verify", "rollback", "status"]) await upstep(`${name} --dir in-place`);

  for (const command of ["build", "hash"]) {
    await upstep(`${command} m.zml`, { cwd: join(folder, "www/zml") });
  }
  for (const source of ["jupidator/", "script/ --from 0", "zml/m.zml2"]) {
    const update = `update ${url}/${source} --dir ${source.split("/")[0]}`;
    await upstep(update);
    await upstep(update, { isIdle: true });
  }
}
