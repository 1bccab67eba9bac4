import type { Rig } from "./rig.ts";

/** Publishes the trees as versions 1, 2… under `www/NAME`. Returns the arguments that name it. */
export async function nativeSite(rig: Rig, name: string, ...trees: string[]): Promise<string> {
  for (const [index, tree] of trees.entries()) {
    await rig.sh(`$U publish ${tree} www/${name} --version ${index + 1} --sign-key key.key`);
  }
  return `$URL/${name}/stable.json --key key.pub`;
}

/** One archive, made by `pack` from the tree into the file `$OUT`. Returns its manifest's URL. */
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
