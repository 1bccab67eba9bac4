import type { Rig } from "./rig.ts";

/** Each function lays a tree out under `www/NAME` in one format, and returns the manifest's URL. */

export async function nativeSite(rig: Rig, name: string, ...trees: string[]): Promise<string> {
  await rig.sh("[ -f key.key ] || $U keygen key");
  for (const [index, tree] of trees.entries()) {
    await rig.sh(`$U publish ${tree} www/${name} --version ${index + 1} --sign-key key.key`);
  }
  return `$URL/${name}/stable.json --key key.pub`;
}

export async function zmlSite(rig: Rig, name: string, tree: string): Promise<string> {
  await rig.sh(
    `mkdir -p www/${name}; cp -a ${tree}/. www/${name}; cd www/${name}; $U build m.zml; $U hash m.zml`,
  );
  return `$URL/${name}/m.zml2`;
}

/** One archive, made by `pack` from the tree into the file `$OUT`. */
export async function jupidatorSite(
  rig: Rig,
  name: string,
  tree: string,
  ending: string,
  pack: string,
): Promise<string> {
  await rig.sh(
    `mkdir www/${name}; OUT=$PWD/www/${name}/all${ending && `.${ending}`}; (cd ${tree}; ${pack})
    cat > www/${name}/update.xml <<XML
<updatelist baseurl="."><version release="1" version="1"><arch name="all">
<file name="all" compress="${
      ending || "none"
    }" size="$(stat -c %s $OUT)"><sha2 value="$(sha256sum < $OUT | cut -c 1-64)"/></file>
</arch></version></updatelist>
XML`,
  );
  return `$URL/${name}/update.xml`;
}

export async function scriptSite(rig: Rig, name: string, tree: string): Promise<string> {
  await rig.sh(`mkdir www/${name}; cp -a ${tree} www/${name}/Updates; cd www/${name}/Updates
    { printf 'releases{\\n1\\n2\\n}\\nrelease:1{}\\nrelease:2{\\n'
      find . -mindepth 1 -type d -printf 'CreateDirectory: %P\\n' -o -printf 'DownloadFile: %P, %h/\\n'; echo }; } > ../updatescript.ini`);
  return `$URL/${name}/updatescript.ini --from 1`;
}
