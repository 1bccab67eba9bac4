import { assertEquals, assertMatch } from "@std/assert";
import { findOnPath, listFolder } from "../../../lib/fs/files.ts";
import { quoteForShell } from "../../../lib/process/invocation.ts";
import { blockUnder } from "../../support/docs.ts";
import { archive, Forge, HERE, sumsOf } from "../../support/forge.ts";
import { giteaFolder } from "../../support/gitea.ts";
import { freePort, IS_ROOT, OTHER_USER, scenario, THOROUGH } from "../../support/sandbox.ts";
import { publish } from "../../support/sites.ts";

const ETCD = Deno.env.get("UPSTEP_TEST_ETCD");
const [POSTGRES] = listFolder("/usr/lib/postgresql").map((version) =>
  `/usr/lib/postgresql/${version}/bin`
);
/** Gitea and PostgreSQL refuse to run as root. */
const AS_USER = IS_ROOT ? `setpriv --reuid ${OTHER_USER} --regid ${OTHER_USER} --clear-groups` : "";

/** `--stop` and `--start` for a server that stays in the foreground. It is stopped with the test. */
function controlling(box, command) {
  const pid = box.path("pid");
  const stop =
    `! kill $(cat ${pid}) || while grep -qs '^State:.[^Z]' /proc/$(cat ${pid})/status; do sleep 0.05; done; rm -f ${pid}`;
  box.defer(() => new Deno.Command("sh", { args: ["-c", stop] }).output());
  return [
    "--stop",
    stop,
    "--start",
    `${command} >> ${box.path("server.log")} 2>&1 & echo $! > ${pid}`,
  ];
}

/** The shell function `upstep`, for the manual's commands. */
const inShell = (box) => `upstep() { ${box.upstep.join(" ")} "$@"; }\n`;

for (
  const [name, flags] of [["serves its keys again", ["--data", "../data"]], [
    "is reported down without --data",
    [],
  ]]
) {
  scenario(
    `real etcd 3.3, after a 3.4 that fails its check, ${name}`,
    { when: ETCD !== undefined },
    async (box) => {
      const [client, peer] = [freePort(), freePort()].map((port) => `http://127.0.0.1:${port}`);
      const etcdctl = `ETCDCTL_API=3 ${ETCD}/3.3/bin/etcdctl --endpoints ${client}`;
      const release = (version) =>
        box.shell(
          `tar cf etcd_${version}.0_${HERE}.tar -C ${ETCD}/${version}/bin etcd; sha256sum *.tar > SHA256SUMS`,
          { cwd: "site" },
        );
      const addresses =
        `--listen-client-urls ${client} --advertise-client-urls ${client} --listen-peer-urls ${peer}`;
      await release("3.3");
      await box.onApp([
        ...[
          "init",
          "site",
          ...flags,
          ...controlling(box, `./etcd --data-dir ../data ${addresses}`),
        ],
        ...[
          "--health",
          `${etcdctl} get key && ./etcd --version | grep -F 3.3.`,
          "--health-timeout",
          "12",
        ],
      ]);
      await box.onApp(["update"]);
      await box.shell(`${etcdctl} put key value`);
      await release("3.4");
      await box.onApp(["update"], { code: flags.length > 0 ? 4 : 1 });
      assertMatch(box.text("server.log"), /cluster version from 3\.3 to 3\.4/);
      if (flags.length > 0) {
        return assertEquals(await box.shell(`${etcdctl} get key`), "key\nvalue\n");
      }
      assertMatch(box.text("server.log"), /cluster cannot be downgraded/);
      assertMatch((await box.onApp(["status"])).down.reason, /health check/);
    },
  );
}

scenario("a real PostgreSQL schema goes back, by the manual's commands", {
  when: THOROUGH && POSTGRES !== undefined,
}, async (box) => {
  const folder = box.write("postgres", {});
  Object.assign(box.env, {
    PATH: `${POSTGRES}:${box.env.PATH}`,
    PGHOST: folder,
    PGUSER: "postgres",
  });
  // initdb wants a user that has a name.
  const asUser = IS_ROOT ? "setpriv --reuid nobody --clear-groups --regid 65534" : "";
  const control = `${asUser} pg_ctl -D ${folder}/data -w`;
  if (IS_ROOT) await box.shell("chmod 755 .; chown nobody postgres");
  box.defer(() =>
    new Deno.Command("sh", { args: ["-c", `${control} stop -m immediate`], env: box.env }).output()
  );
  await box.shell(`${asUser} initdb -N -A trust -U postgres postgres/data
    ${control} start -l postgres/log -o "-c listen_addresses= -k ${folder}"; createdb shop`);
  const sql = (statements) => `psql -qtAv ON_ERROR_STOP=1 shop -c "${statements}"`;

  await publish(box, "1", { version: "1" }, [
    "--run",
    sql("CREATE TABLE orders (item text); INSERT INTO orders VALUES ('tea')"),
  ]);
  const init = blockUnder("docs/data.md", "## A database server")
    .replace("/opt/shop --service shop", "app site --stop true --start true");
  await box.shell(inShell(box) + init);
  await box.onApp(["init", "--health", sql("SELECT item FROM orders"), "--health-timeout", "1"]);
  await box.onApp(["update"]);
  await publish(box, "2", { version: "2" }, [
    "--run",
    sql("ALTER TABLE orders RENAME item TO sku; CREATE TABLE skus ()"),
  ]);
  await box.onApp(["update"], { code: 4 });
  const found = await box.shell(sql("SELECT item, to_regclass('skus') FROM orders"));
  assertEquals([found, box.text("app/version")], ["tea|\n", "1"]);
});

scenario("the manual takes a real Gitea from a bad release back to a working server", {
  when: THOROUGH,
  needs: ["gitea", "git", "python3"],
}, async (box) => {
  const { url, folder, options } = await giteaFolder(box);
  const forge = new Forge(box);
  // Each release is the one real Gitea. A later one raises the schema's number, as its migrations would.
  const release = (version, ...lines) => {
    const program = ["#!/bin/sh", ...lines, `exec ${findOnPath("gitea")} web`].join("\n");
    const files = { [`gitea_${version}_${HERE}.tar.gz`]: archive({ gitea: program }) };
    forge.release(`v${version}`, { ...files, "checksums.txt": sumsOf(files) });
  };
  const setSchema = (value) =>
    `python3 -c "import sqlite3; sqlite3.connect('${folder}/data/gitea.db', isolation_level=None).execute('UPDATE version SET version = ${value}')"`;
  const addUser = (name) =>
    box.shell(
      `gitea admin user create --username ${name} --email ${name}@example.org --password not-a-secret`,
      options,
    );
  const users = async () =>
    (await Promise.all(["first", "later"].map(async (name) => {
      const reply = await fetch(`${url}/api/v1/users/${name}`);
      await reply.body.cancel();
      return reply.ok ? name : [];
    }))).flat();

  const environment = Object.entries(options.env).map((pair) => pair.join("=")).join(" ");
  const control = controlling(box, `${environment} ${AS_USER} ./gitea`).map(quoteForShell).join(
    " ",
  );
  const local = (commands) =>
    inShell(box) +
    commands.replace("github:go-gitea/gitea", forge.source).replaceAll("/opt/gitea", box.app)
      .replace("--service gitea", () => control).replace("http://127.0.0.1:3000", url)
      .replace("/var/lib/gitea", folder).replace("5m", "20");
  release("1.0");
  await box.shell(local(blockUnder("docs/data.md", "## Gitea")));
  await addUser("first");

  release("1.1", setSchema("9999"));
  await box.onApp(["update"], { code: 4 });
  assertMatch(box.text("server.log"), /for a newer Gitea/);
  assertEquals(await users(), ["first"]);

  // This one can read the schema that is left once it has started, and no earlier one can.
  release("1.2", setSchema("version % 1000"));
  await box.onApp(["update"]);
  await addUser("later");
  await box.shell(setSchema("version + 1000"), options);
  const [plain, ...rest] = blockUnder("docs/data.md", "**A release that turns out bad later**")
    .split("\n");
  assertMatch(await box.shell(local(`${plain} || echo "exit $?"`)), /^exit 1.*--with-data/s);
  assertMatch(
    await box.shell(local(rest.join("\n"))),
    /Rolled back to 1\.0, with its data.*Set aside/s,
  );
  assertEquals(await users(), ["first"]);
});
