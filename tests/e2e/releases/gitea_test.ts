import { assertEquals, assertMatch } from "@std/assert";
import { archive, HERE, sumsOf } from "../../support/forge.ts";
import { giteaFolder } from "../../support/gitea.ts";
import { scenario, until } from "../../support/sandbox.ts";

/** Starts Gitea on loopback. Returns its address, a token, and a function that calls its API. */
async function startGitea(box) {
  const { url, options } = await giteaFolder(box);
  const made = await box.shell(
    "gitea migrate; gitea admin user create --username acme --email acme@example.org --password not-a-secret --must-change-password=false --access-token",
    options,
  );
  const [token] = /\b[\da-f]{40}\b/.exec(made);
  box.spawn(["gitea", "web"], options);
  await until(() => fetch(`${url}/api/v1/version`).then((reply) => reply.json(), () => false));
  const call = async (method, path, body) => {
    const isForm = body instanceof FormData;
    const reply = await fetch(`${url}/api/v1/${path}`, {
      method,
      headers: {
        authorization: `token ${token}`,
        ...!isForm && { "content-type": "application/json" },
      },
      body: isForm ? body : JSON.stringify(body),
    });
    const answer = await reply.json();
    assertEquals(reply.ok, true, JSON.stringify(answer));
    return answer;
  };
  return { url, token, call };
}

scenario("a real Gitea: a private repository, pages, drafts and a new name", {
  needs: ["gitea", "git"],
}, async (box) => {
  const { url, token, call } = await startGitea(box);
  await call("POST", "user/repos", { name: "tool", private: true, auto_init: true });
  const release = async (version, fields) => {
    const { id } = await call("POST", "repos/acme/tool/releases", {
      tag_name: `v${version}`,
      body: `Notes of ${version}`,
      ...fields,
    });
    const files = {
      [`tool_${version}_${HERE}.tar.gz`]: archive({ version, same: "same" }, "tool/"),
    };
    for (const [name, content] of Object.entries({ ...files, "checksums.txt": sumsOf(files) })) {
      const form = new FormData();
      form.set("attachment", new File([content], name));
      await call("POST", `repos/acme/tool/releases/${id}/assets`, form);
    }
  };
  await release("2.0");
  await release("3.0", { draft: true });
  await release("2.5", { prerelease: true });
  for (const version of ["1.1", "1.2", "1.3"]) await release(version);

  const [source, env] = [`gitea+${url}/acme/tool`, { GITEA_TOKEN: token }];
  await box.refuses(source, [], 1, /may also be private/);
  assertEquals((await box.update(source, [], { env })).warnings, []);
  box.assertApp({ version: "2.0", same: "same" });

  await release("2.1");
  await call("PATCH", "repos/acme/tool", { name: "renamed" });
  assertMatch((await box.update(source, [], { env })).stderr, /has moved to \S+acme\/renamed\./);
  Deno.removeSync(box.path("app/same"));
  await box.onApp(["verify", "--repair", source], { env });
  box.assertApp({ version: "2.1", same: "same" });
});
